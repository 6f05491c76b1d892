//! The setting `where`: an SQL expression over a record's tidy columns, with DuckDB's meaning.
//!
//! Text becomes [`tokens`] in which each column's path is one name, and those an [`Expr`] that belongs to
//! no log. On a log it becomes a [`condition`], which knows where each column comes from.

mod arithmetic;
mod bounds;
mod condition;
mod constant;
mod datum;
mod exact;
mod expr;
mod like;
mod parse;
mod sources;
mod tester;
mod tokens;

use std::str::FromStr;
use std::sync::Arc;

pub(super) use self::condition::apply;
use self::expr::Expr;

/// The parser recurses, and is built without optimisation, so a caller's stack might not do.
const PARSER_STACK: usize = 32 << 20;

/// A parsed expression.
#[derive(Debug, Clone)]
pub(super) struct Expression {
    root: Arc<Expr>,
    /// Each column that it names, once.
    columns: Arc<[Named]>,
}

#[derive(Debug)]
struct Named {
    name: String,
    /// Whether more is asked of it than whether it is null.
    is_used_as_value: bool,
}

impl FromStr for Expression {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        std::thread::scope(|scope| {
            let parser = std::thread::Builder::new().stack_size(PARSER_STACK);
            let parser = parser.spawn_scoped(scope, || parse::parse(text));
            let parser = parser.map_err(|error| format!("cannot start the parser: {error}"))?;
            parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
