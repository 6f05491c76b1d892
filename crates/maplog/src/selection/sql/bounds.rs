//! What an expression asks of a record's header, so that an index can skip by it.

use std::ops::Bound::{Excluded, Included, Unbounded};

use super::constant::Constant;
use super::expr::{Comparison, Expr};
use super::sources::{Own, Source};
use crate::selection::range::{Range, intersect};

/// The terms that must all be true for `expr` to be.
pub(super) fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    match expr {
        Expr::All(terms) => terms.iter().flat_map(conjuncts).collect(),
        other => vec![other],
    }
}

/// Whether `expr` names the stream, and no other column.
pub(super) fn is_about_stream(expr: &Expr, sources: &[Source]) -> bool {
    fn named(expr: &Expr) -> Vec<usize> {
        if let Expr::Column(place) = expr {
            vec![*place]
        } else {
            expr.parts().flat_map(named).collect()
        }
    }
    let places = named(expr);
    !places.is_empty() && places.iter().all(|&place| sources[place] == Source::Own(Own::Stream))
}

/// The times outside which `expr` cannot be true, if it limits them.
pub(super) fn time_range(expr: &Expr, sources: &[Source]) -> Option<Range> {
    conjuncts(expr).into_iter().filter_map(|term| range_of(term, sources)).reduce(intersect)
}

fn range_of(term: &Expr, sources: &[Source]) -> Option<Range> {
    let is_time =
        |it: &Expr| matches!(it, Expr::Column(place) if sources[*place] == Source::Own(Own::Time));
    let instant = |it: &Expr| match it {
        Expr::Constant(constant) if let Constant { time: Some(nanos), .. } = **constant => {
            i64::try_from(nanos).ok()
        }
        _ => None,
    };
    match term {
        Expr::Between(parts) if is_time(&parts[0]) => {
            Some((Included(instant(&parts[1])?), Included(instant(&parts[2])?)))
        }
        Expr::Compare(comparison, sides) => {
            let is_turned = is_time(&sides[1]);
            let [column, edge] = if is_turned { [&sides[1], &sides[0]] } else { sides.each_ref() };
            let edge = instant(edge).filter(|_| is_time(column))?;
            let (start, end) = match comparison {
                Comparison::Equal => (Included(edge), Included(edge)),
                Comparison::Less => (Unbounded, Excluded(edge)),
                Comparison::AtMost => (Unbounded, Included(edge)),
                Comparison::Greater => (Excluded(edge), Unbounded),
                Comparison::AtLeast => (Included(edge), Unbounded),
                Comparison::Unequal => return None,
            };
            Some(if is_turned { (end, start) } else { (start, end) })
        }
        _ => None,
    }
}
