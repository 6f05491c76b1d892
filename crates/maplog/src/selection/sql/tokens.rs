//! Cutting an expression into the tokens that the parser gets.
//!
//! Each column's path becomes one quoted name. So a field may be called `index`, `position` or `end`, and
//! the parser never enters the rest of SQL, where its time and depth have no bounds.

use std::any::TypeId;
use std::iter::Peekable;
use std::vec::IntoIter;

use sqlparser::dialect::{Dialect, DuckDbDialect};
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, Tokenizer, Word};

const MOST_BYTES: usize = 64 << 10;
/// The parser makes a chain of them into a tree that deep, which is dropped by recursion.
const MOST_OPERATORS: usize = 2000;

/// DuckDB's tokens and operators, without its additions to the grammar.
#[derive(Debug)]
pub(super) struct WhereDialect;

impl Dialect for WhereDialect {
    fn dialect(&self) -> TypeId {
        TypeId::of::<DuckDbDialect>()
    }

    fn is_identifier_start(&self, character: char) -> bool {
        character.is_alphabetic() || character == '_'
    }

    fn is_identifier_part(&self, character: char) -> bool {
        character.is_alphanumeric() || character == '_'
    }

    fn supports_numeric_literal_underscores(&self) -> bool {
        true
    }

    /// Trying a keyword again as a name would double the work at each level of a faulty expression.
    fn is_reserved_for_identifier(&self, _: Keyword) -> bool {
        true
    }
}

type Rest = Peekable<IntoIter<Token>>;

pub(super) fn tokens(text: &str) -> Result<Vec<Token>, String> {
    if text.len() > MOST_BYTES {
        return Err(format!("it is longer than {} KiB", MOST_BYTES >> 10));
    }
    let mut all = Tokenizer::new(&WhereDialect, text).tokenize().map_err(|it| it.to_string())?;
    all.retain(|token| !matches!(token, Token::Whitespace(_)));
    let (mut rest, mut tokens, mut operators) = (all.into_iter().peekable(), Vec::new(), 0);
    while let Some(token) = rest.next() {
        let is_operator = match token {
            Token::Word(word) if !is_syntax(&word, &tokens, rest.peek()) => {
                tokens.push(name(word, &mut rest)?);
                continue;
            }
            Token::Number(..) | Token::SingleQuotedString(_) | Token::HexStringLiteral(_) => false,
            Token::LParen | Token::RParen | Token::Comma => false,
            Token::Word(_) | Token::DoubleColon => true,
            Token::Eq | Token::DoubleEq | Token::Neq => true,
            Token::Lt | Token::LtEq | Token::Gt | Token::GtEq => true,
            Token::Plus
            | Token::Minus
            | Token::Mul
            | Token::Div
            | Token::DuckIntDiv
            | Token::Mod => true,
            other => return Err(refusal(&other)),
        };
        operators += usize::from(is_operator);
        tokens.push(token);
    }
    if operators > MOST_OPERATORS {
        return Err(format!("it has more than {MOST_OPERATORS} operators"));
    }
    Ok(tokens)
}

fn refusal(token: &Token) -> String {
    let advice = match token {
        Token::Arrow | Token::LongArrow => "; name a JSON field as in body.id",
        Token::Overlap | Token::Ampersand => "; write AND",
        Token::StringConcat | Token::Pipe => "; write OR",
        Token::ExclamationMark => "; write NOT",
        _ => "",
    };
    format!("{token} is not supported here{advice}")
}

/// Whether `word` is part of the language here, and so no column's name.
fn is_syntax(word: &Word, before: &[Token], next: Option<&Token>) -> bool {
    use Keyword as K;
    let is_literal = |it| matches!(it, Some(&(Token::SingleQuotedString(_) | Token::Number(..))));
    match (word.keyword, before) {
        _ if word.quote_style.is_some() => false,
        (K::AND | K::OR | K::NOT | K::IS | K::IN | K::BETWEEN | K::LIKE | K::ILIKE, _) => true,
        (K::NULL | K::TRUE | K::FALSE, _) | (_, [.., Token::DoubleColon]) => true,
        (K::TIMESTAMP | K::TIMESTAMPTZ | K::DATE | K::BLOB | K::INTERVAL | K::ESCAPE, _) => {
            is_literal(next)
        }
        // An interval's unit.
        (_, [.., Token::Word(first), length]) => {
            first.keyword == K::INTERVAL && is_literal(Some(length))
        }
        _ => false,
    }
}

/// The column whose path starts with `first`, or the function of that name.
fn name(first: Word, rest: &mut Rest) -> Result<Token, String> {
    let mut path = first.value;
    if rest.peek() == Some(&Token::LParen) && !path.eq_ignore_ascii_case("abs") {
        return Err(format!("there is no function {path}; the only one is abs"));
    }
    while let Some(step) = rest.next_if(|it| matches!(it, Token::Period | Token::LBracket)) {
        match (step, rest.next()) {
            (Token::Period, Some(Token::Word(field))) => path += &format!(".{}", field.value),
            (Token::Period, _) => return Err(format!("expected a field's name after \"{path}.\"")),
            (_, Some(Token::Number(digits, _)))
                if let Ok(index) = digits.parse::<usize>()
                    && rest.next() == Some(Token::RBracket) =>
            {
                path += &format!("[{index}]");
            }
            _ => return Err(format!("expected an index from 0, as in {path}[0]")),
        }
    }
    Ok(Token::make_word(&path, Some('"')))
}
