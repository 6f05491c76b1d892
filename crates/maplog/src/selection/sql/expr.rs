//! An expression, and its value for one row.

use std::cmp::Ordering;

use super::arithmetic::{Arithmetic, signed};
use super::constant::Constant;
use super::datum::{Datum, Domain, Misfit, order_of_floats};
use super::like::Like;

#[derive(Debug)]
pub(super) enum Expr {
    Constant(Box<Constant>),
    /// By its place among the expression's columns.
    Column(usize),
    Compute(Arithmetic, Box<[Self; 2]>),
    Negative(Box<Self>),
    Abs(Box<Self>),
    Compare(Comparison, Box<[Self; 2]>),
    /// A value, and its least and greatest.
    Between(Box<[Self; 3]>),
    In(Box<Self>, Vec<Self>),
    Like(Box<Self>, Box<Like>),
    IsNull(Box<Self>),
    Is(Box<Self>, bool),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    #[inline(always)]
    fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

/// Where an expression gets its columns.
pub(super) trait Row {
    fn column(&self, place: usize) -> Datum<'_>;

    /// Hears that a part of the expression had no value, and counts as null.
    fn note_misfit(&self);
}

/// A row whose columns a function gives, which remembers whether all went together.
pub(super) struct MadeUp<'a> {
    columns: &'a dyn Fn(usize) -> Datum<'a>,
    pub(super) has_misfit: std::cell::Cell<bool>,
}

impl<'a> MadeUp<'a> {
    pub(super) fn new(columns: &'a dyn Fn(usize) -> Datum<'a>) -> Self {
        Self { columns, has_misfit: false.into() }
    }
}

impl Row for MadeUp<'_> {
    fn column(&self, place: usize) -> Datum<'_> {
        (self.columns)(place)
    }

    fn note_misfit(&self) {
        self.has_misfit.set(true);
    }
}

impl Expr {
    pub(super) fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { Self::Not(Box::new(self)) } else { self }
    }

    /// The expressions that it is made of.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Self> {
        let (first, others): (Option<&Self>, &[Self]) = match self {
            Self::Constant(_) | Self::Column(_) => (None, &[]),
            Self::Compute(_, sides) | Self::Compare(_, sides) => (None, &sides[..]),
            Self::Between(parts) => (None, &parts[..]),
            Self::In(value, items) => (Some(value), items),
            Self::All(terms) | Self::Any(terms) => (None, terms),
            Self::Negative(only) | Self::Abs(only) | Self::Not(only) | Self::IsNull(only) => {
                (Some(only), &[])
            }
            Self::Like(only, _) | Self::Is(only, _) => (Some(only), &[]),
        };
        first.into_iter().chain(others)
    }

    /// The constant that it comes to, if it computes with nothing else.
    pub(super) fn folded(self) -> Result<Self, String> {
        let computes = matches!(self, Self::Compute(..) | Self::Negative(_) | Self::Abs(_));
        if !computes || !self.parts().all(|part| matches!(part, Self::Constant(_))) {
            return Ok(self);
        }
        let row = MadeUp::new(&|_| Datum::Null);
        let constant = Constant::of(self.value(&row));
        if row.has_misfit.get() {
            return Err("its arithmetic on literals has no result".to_owned());
        }
        Ok(Self::Constant(Box::new(constant)))
    }

    /// True, false, or `None` for null.
    #[inline]
    pub(super) fn truth(&self, row: &impl Row) -> Option<bool> {
        // The commonest expression by far, and one that must cost little more than the scan.
        if let Self::Compare(comparison, sides) = self
            && let [Self::Column(place), Self::Constant(constant)] = &**sides
        {
            let order = match (row.column(*place), &**constant) {
                (Datum::Null, _) => return None,
                (Datum::Double(ours), Constant { double: Some(theirs), .. }) => {
                    Some(order_of_floats(ours, *theirs))
                }
                (Datum::Single(ours), Constant { single: Some(theirs), .. }) => {
                    Some(order_of_floats(ours.into(), (*theirs).into()))
                }
                (Datum::Exact(ours), Constant { exact: Some(theirs), .. }) => {
                    Some(ours.compare(*theirs))
                }
                _ => None,
            };
            if let Some(order) = order {
                return Some(comparison.holds(order));
            }
        }
        self.any_truth(row)
    }

    fn any_truth(&self, row: &impl Row) -> Option<bool> {
        match self {
            Self::Compare(comparison, sides) => {
                let (left, right) = (sides[0].value(row), sides[1].value(row));
                let order = left.compare(right, left.domain().max(right.domain()));
                or_null(order, row).map(|order| comparison.holds(order))
            }
            Self::Between(parts) => {
                let [value, least, greatest] = parts.each_ref().map(|part| part.value(row));
                let domain = value.domain().max(least.domain()).max(greatest.domain());
                let is_not_beyond = |(edge, side)| {
                    or_null(value.compare(edge, domain), row).map(|order| order != side)
                };
                let edges = [(least, Ordering::Less), (greatest, Ordering::Greater)];
                settle(edges.into_iter().map(is_not_beyond), false)
            }
            Self::In(value, items) => {
                let value = Some(value.value(row)).filter(|it| !it.is_null())?;
                // Each item is evaluated only once, or nesting would double the work at each level.
                let computed = Vec::from_iter(items.iter().filter_map(|item| match item {
                    Self::Constant(_) => None,
                    other => Some(other.value(row)),
                }));
                let constants = items.iter().filter(|item| matches!(item, Self::Constant(_)));
                let items = constants.map(|item| item.value(row)).chain(computed.iter().copied());
                let domain = items.clone().map(Datum::domain).fold(value.domain(), Domain::max);
                let is_equal =
                    |item| or_null(value.compare(item, domain), row).map(Ordering::is_eq);
                settle(items.map(is_equal), true)
            }
            Self::Like(value, like) => or_null(like.matches(value.value(row)), row),
            Self::IsNull(value) => Some(value.value(row).is_null()),
            Self::Is(value, wanted) => Some(value.truth(row) == Some(*wanted)),
            Self::Not(inner) => inner.truth(row).map(|it| !it),
            Self::All(terms) => settle(terms.iter().map(|term| term.truth(row)), false),
            Self::Any(terms) => settle(terms.iter().map(|term| term.truth(row)), true),
            Self::Constant(_)
            | Self::Column(_)
            | Self::Compute(..)
            | Self::Negative(_)
            | Self::Abs(_) => {
                let value = Some(self.value(row)).filter(|it| !it.is_null())?;
                or_null(value.to_bool().map(Some).ok_or(Misfit), row)
            }
        }
    }

    pub(super) fn value<'a>(&'a self, row: &'a impl Row) -> Datum<'a> {
        let computed = match self {
            Self::Constant(constant) => return Datum::Constant(constant),
            Self::Column(place) => return row.column(*place),
            Self::Compute(operation, sides) => {
                operation.apply(sides[0].value(row), sides[1].value(row))
            }
            Self::Negative(inner) => signed(inner.value(row), false),
            Self::Abs(inner) => signed(inner.value(row), true),
            _ => return self.truth(row).map_or(Datum::Null, Datum::Bool),
        };
        or_null(computed.map(Some), row).unwrap_or(Datum::Null)
    }
}

fn or_null<T>(result: Result<Option<T>, Misfit>, row: &impl Row) -> Option<T> {
    result.unwrap_or_else(|Misfit| {
        row.note_misfit();
        None
    })
}

/// `decisive` if any of `truths` is; else null if any is; else the opposite.
fn settle(truths: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut outcome = Some(!decisive);
    for truth in truths {
        match truth {
            Some(truth) if truth == decisive => return Some(decisive),
            Some(_) => {}
            None => outcome = None,
        }
    }
    outcome
}
