//! From the parser's tree to an [`Expr`].

use sqlparser::ast::{
    self, BinaryOperator, FunctionArg, FunctionArgExpr, FunctionArguments, InTarget, UnaryOperator,
};
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

use super::arithmetic::Arithmetic;
use super::constant::Constant;
use super::datum::{Datum, Domain};
use super::expr::{Comparison, Expr};
use super::like::Like;
use super::tokens::{WhereDialect, tokens};
use super::{Expression, Named};

/// Evaluating recurses too, on the stacks of the workers.
const MOST_LEVELS: usize = 64;
/// Each is looked for in every payload that has no type.
const MOST_COLUMNS: usize = 256;

pub(super) fn parse(text: &str) -> Result<Expression, String> {
    let parser = Parser::new(&WhereDialect).with_recursion_limit(2 * MOST_LEVELS);
    let mut parser = parser.with_tokens(tokens(text)?);
    let tree = parser.parse_expr().map_err(|error| match error {
        ParserError::RecursionLimitExceeded => too_deep(),
        ParserError::TokenizerError(message) | ParserError::ParserError(message) => {
            message.replacen("Expected:", "expected", 1).replace("found: EOF", "found the end")
        }
    })?;
    match parser.next_token().token {
        Token::EOF => {}
        other => return Err(format!("expected an operator before {other}")),
    }
    let mut builder = Builder::default();
    let root = builder.expr(&tree)?.into();
    Ok(Expression { root, columns: builder.columns.into() })
}

fn too_deep() -> String {
    format!("it is more than {MOST_LEVELS} levels deep")
}

fn unsupported() -> String {
    "it may have only comparisons, AND, OR, NOT, IN, BETWEEN, LIKE, IS and arithmetic".to_owned()
}

#[derive(Default)]
struct Builder {
    columns: Vec<Named>,
    level: usize,
}

impl Builder {
    fn expr(&mut self, tree: &ast::Expr) -> Result<Expr, String> {
        if self.level == MOST_LEVELS {
            return Err(too_deep());
        }
        self.level += 1;
        let mut expr = self.node(tree)?;
        self.level -= 1;
        self.let_bodies_meet_bytes(&mut expr);
        expr.folded()
    }

    /// A table's `body` is binary as soon as one body is, which a single record cannot tell. A literal
    /// that spells out bytes shows that this is meant.
    fn let_bodies_meet_bytes(&self, expr: &mut Expr) {
        let is_body =
            |it: &Expr| matches!(it, Expr::Column(place) if self.columns[*place].name == "body");
        if !expr.parts().any(is_body) {
            return;
        }
        let operands = match expr {
            Expr::Compare(_, sides) => &mut sides[..],
            Expr::Between(parts) => &mut parts[..],
            Expr::In(_, items) => items,
            _ => return,
        };
        for operand in operands {
            if let Expr::Constant(constant) = operand
                && constant.text != constant.bytes
            {
                constant.domain = Domain::Bytes;
            }
        }
    }

    fn boxed(&mut self, tree: &ast::Expr) -> Result<Box<Expr>, String> {
        self.expr(tree).map(Box::new)
    }

    fn node(&mut self, tree: &ast::Expr) -> Result<Expr, String> {
        use ast::Expr as Tree;
        Ok(match tree {
            Tree::Nested(inner) => self.expr(inner)?,
            Tree::Identifier(name) => self.column(&name.value, true)?,
            Tree::BinaryOp { left, op, right } => self.binary(left, op, right)?,
            Tree::UnaryOp { op: UnaryOperator::Not, expr } => Expr::Not(self.boxed(expr)?),
            Tree::UnaryOp { op: UnaryOperator::Minus, expr } => Expr::Negative(self.boxed(expr)?),
            Tree::UnaryOp { op: UnaryOperator::Plus, expr } => self.expr(expr)?,
            Tree::Function(call) => Expr::Abs(self.boxed(only_argument(call)?)?),
            Tree::IsNull(inner) => self.is_null(inner)?,
            Tree::IsNotNull(inner) => self.is_null(inner)?.negated_if(true),
            Tree::IsTrue(inner) => Expr::Is(self.boxed(inner)?, true),
            Tree::IsFalse(inner) => Expr::Is(self.boxed(inner)?, false),
            Tree::IsNotTrue(inner) => Expr::Is(self.boxed(inner)?, true).negated_if(true),
            Tree::IsNotFalse(inner) => Expr::Is(self.boxed(inner)?, false).negated_if(true),
            Tree::In { expr, target: InTarget::List(list), negated, .. } => {
                let value = self.boxed(expr)?;
                let items = list.iter().map(|item| self.expr(item)).collect::<Result<_, _>>()?;
                Expr::In(value, items).negated_if(*negated)
            }
            Tree::Between { expr, negated, low, high } => {
                let parts = [self.expr(expr)?, self.expr(low)?, self.expr(high)?];
                Expr::Between(Box::new(parts)).negated_if(*negated)
            }
            Tree::Like { negated, expr, pattern, escape_char, .. }
            | Tree::ILike { negated, expr, pattern, escape_char, .. } => {
                let escape = escape_char.as_deref().map(quoted).transpose()?;
                let like = Like::new(quoted(pattern)?, escape, matches!(tree, Tree::ILike { .. }))?;
                Expr::Like(self.boxed(expr)?, Box::new(like)).negated_if(*negated)
            }
            other => Expr::Constant(Box::new(constant(other)?)),
        })
    }

    fn column(&mut self, name: &str, is_used_as_value: bool) -> Result<Expr, String> {
        let known = self.columns.iter().position(|column| column.name == name);
        let place = known.unwrap_or(self.columns.len());
        if place == MOST_COLUMNS {
            return Err(format!("it names more than {MOST_COLUMNS} columns"));
        }
        if known.is_none() {
            self.columns.push(Named { name: name.to_owned(), is_used_as_value });
        }
        self.columns[place].is_used_as_value |= is_used_as_value;
        Ok(Expr::Column(place))
    }

    fn is_null(&mut self, inner: &ast::Expr) -> Result<Expr, String> {
        Ok(Expr::IsNull(Box::new(match inner {
            ast::Expr::Identifier(name) => self.column(&name.value, false)?,
            other => self.expr(other)?,
        })))
    }

    fn binary(
        &mut self,
        left: &ast::Expr,
        operator: &BinaryOperator,
        right: &ast::Expr,
    ) -> Result<Expr, String> {
        use BinaryOperator as Op;
        if matches!(operator, Op::And | Op::Or) {
            let terms = self.chain(left, operator, right)?;
            return Ok(if *operator == Op::And { Expr::All(terms) } else { Expr::Any(terms) });
        }
        let sides = Box::new([self.expr(left)?, self.expr(right)?]);
        Ok(match operator {
            Op::Eq => Expr::Compare(Comparison::Equal, sides),
            Op::NotEq => Expr::Compare(Comparison::Unequal, sides),
            Op::Lt => Expr::Compare(Comparison::Less, sides),
            Op::LtEq => Expr::Compare(Comparison::AtMost, sides),
            Op::Gt => Expr::Compare(Comparison::Greater, sides),
            Op::GtEq => Expr::Compare(Comparison::AtLeast, sides),
            Op::Plus => Expr::Compute(Arithmetic::Add, sides),
            Op::Minus => Expr::Compute(Arithmetic::Subtract, sides),
            Op::Multiply => Expr::Compute(Arithmetic::Multiply, sides),
            Op::Divide => Expr::Compute(Arithmetic::Divide, sides),
            Op::DuckIntegerDivide => Expr::Compute(Arithmetic::DivideWhole, sides),
            Op::Modulo => Expr::Compute(Arithmetic::Remainder, sides),
            _ => return Err(unsupported()),
        })
    }

    /// The terms of `a AND b AND c`, which count as one level.
    fn chain(
        &mut self,
        mut first: &ast::Expr,
        operator: &BinaryOperator,
        last: &ast::Expr,
    ) -> Result<Vec<Expr>, String> {
        let mut later = vec![last];
        while let ast::Expr::BinaryOp { left, op, right } = first
            && op == operator
        {
            later.push(right);
            first = left;
        }
        [first].into_iter().chain(later.into_iter().rev()).map(|it| self.expr(it)).collect()
    }
}

fn only_argument(call: &ast::Function) -> Result<&ast::Expr, String> {
    match &call.args {
        FunctionArguments::List(list)
            if let [FunctionArg::Unnamed(FunctionArgExpr::Expr(only))] = &list.args[..] =>
        {
            Ok(only)
        }
        _ => Err("abs takes one number".to_owned()),
    }
}

fn quoted(tree: &ast::Expr) -> Result<&str, String> {
    match tree {
        ast::Expr::Value(it) if let ast::Value::SingleQuotedString(text) = &it.value => Ok(text),
        _ => Err("a pattern, an escape or what is cast must be text in single quotes".to_owned()),
    }
}

fn constant(tree: &ast::Expr) -> Result<Constant, String> {
    match tree {
        ast::Expr::Value(literal) => match &literal.value {
            ast::Value::Null => Ok(Constant::of(Datum::Null)),
            ast::Value::Boolean(flag) => Ok(Constant::of(Datum::Bool(*flag))),
            ast::Value::Number(digits, _) => Constant::number(digits),
            ast::Value::SingleQuotedString(text) => Ok(Constant::quoted(text)),
            ast::Value::HexStringLiteral(digits) => Constant::hex(digits),
            _ => Err(unsupported()),
        },
        ast::Expr::Cast { expr, data_type, .. } => {
            Constant::typed(quoted(expr)?, &data_type.to_string())
        }
        ast::Expr::TypedString(typed) => {
            let text = typed.value.clone().into_string().ok_or_else(unsupported)?;
            Constant::typed(&text, &typed.data_type.to_string())
        }
        ast::Expr::Interval(interval) => {
            let length = match &*interval.value {
                ast::Expr::Value(it) if let ast::Value::Number(digits, _) = &it.value => digits,
                other => quoted(other)?,
            };
            let unit = interval.leading_field.as_ref().map(ToString::to_string).unwrap_or_default();
            Constant::typed(format!("{length} {unit}").trim_end(), "interval")
        }
        _ => Err(unsupported()),
    }
}
