//! An expression on one log.

use std::sync::Arc;

use maplog_core::text::copy_text;
use maplog_index::{Condition, Notifier, QueryExt, Tester};

use super::Expression;
use super::bounds::{conjuncts, is_about_stream, time_range};
use super::datum::Datum;
use super::expr::{Expr, MadeUp};
use super::sources::{Source, example_of, own_columns, sources};
use super::tester::RowTester;
use crate::decode::Decoder;
use crate::selection::columns::Columns;
use crate::selection::range::Range;
use crate::{Log, Query, QueryError, SelectionError};

#[derive(Debug)]
struct Where {
    bound: Bound,
    fields: Columns,
    /// The places, among the expression's conjuncts, of those that a stream's name settles.
    about_stream: Vec<usize>,
}

/// What each thread needs of the expression.
#[derive(Debug, Clone)]
pub(super) struct Bound {
    pub(super) root: Arc<Expr>,
    pub(super) sources: Arc<[Source]>,
    pub(super) notifier: Notifier,
}

/// Narrows `query`, which is on `log`, to `expression`. Also returns the times that it limits them to.
pub(in crate::selection) fn apply<'a>(
    expression: &Expression,
    query: Query<'a>,
    log: &Log,
    has_clock: bool,
    decoder: &Decoder,
) -> Result<(Query<'a>, Option<Range>), SelectionError> {
    let root = Arc::clone(&expression.root);
    let own = own_columns(log, has_clock, decoder);
    let (sources, wishes) = sources(&expression.columns, &own, log, decoder);
    if !fits(&root, &sources) {
        let reason = "it mixes values that do not go together, such as text and a number. A time is \
                      written as in time > '2024-06-10 06:13:20'";
        return Err(SelectionError::invalid("where", reason));
    }
    let own = own.into_iter().map(|(name, _)| name).collect();
    let fields = Columns::new("where", wishes, own, log, decoder)?;
    let terms = conjuncts(&root).into_iter().enumerate();
    let about_stream =
        terms.filter(|(_, it)| is_about_stream(it, &sources)).map(|(place, _)| place);
    let (about_stream, times) = (about_stream.collect(), time_range(&root, &sources));
    let bound = Bound { root, sources: sources.into(), notifier: query.log().notifier() };
    Ok((query.with_condition(Arc::new(Where { bound, fields, about_stream })), times))
}

/// Whether the literals and the records' own columns, whose kinds are known, go together.
fn fits(expr: &Expr, sources: &[Source]) -> bool {
    if let Expr::All(terms) | Expr::Any(terms) = expr {
        return terms.iter().all(|term| fits(term, sources));
    }
    let fits_with = |number: i64| {
        let example = |place: usize| match sources[place] {
            Source::Own(own) if let Datum::Exact(_) = example_of(own) => {
                Datum::whole(i128::from(number) * (place as i128 + 1))
            }
            Source::Own(own) => example_of(own),
            Source::Field(_) | Source::FieldOr(..) => Datum::Null,
        };
        let row = MadeUp::new(&example);
        expr.truth(&row);
        !row.has_misfit.get()
    };
    // One example might happen to divide by zero.
    fits_with(1) || fits_with(1_000_003)
}

impl Condition for Where {
    fn tester(&self) -> Box<dyn Tester> {
        Box::new(RowTester::new(self.bound.clone(), self.fields.probe()))
    }

    fn rules_out_streams(&self) -> bool {
        !self.about_stream.is_empty()
    }

    fn admits_stream(&self, name: &[u8]) -> bool {
        if self.about_stream.is_empty() {
            return true;
        }
        let (name, terms) = (copy_text(name), conjuncts(&self.bound.root));
        let stream = |_| Datum::Text(name.as_bytes());
        let row = MadeUp::new(&stream);
        self.about_stream.iter().all(|&place| terms[place].truth(&row) == Some(true))
    }

    fn check_names(&self, query: &Query<'_>) -> Result<(), QueryError> {
        self.fields.check(query)
    }
}
