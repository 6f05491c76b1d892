//! The parts of a row that get a column each.

use super::paths::{
    WRAPPED, are_indexed, field_paths, have_index, indexes, item_paths, needs_quotes,
};
use super::{Projection, cut_type};
use crate::{Fields, Type, fixed_values};

/// In a tidy table, an array of up to this many items is spread.
const LONGEST_SPREAD: u64 = 64;
/// Spreading arrays may add this many columns to a table. An array that would pass that stays one.
const MOST_SPREAD: u64 = 10_000;
/// The most values in a row's lists of fixed size, which take their room even where they are null.
const MOST_FIXED: u64 = 1 << 22;

/// One step from a value to a part of it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    /// To the field of this name.
    Field(String),
    /// To an item of a list.
    Item {
        /// Its place.
        index: usize,
        /// The list's length, if all of it is spread. A longer list would lose items.
        of: Option<usize>,
    },
}

/// A part of a row that has a column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Leaf {
    /// The way there from the row. No leaf lies within another.
    pub steps: Vec<Step>,
    /// What its column is called if no other has that name.
    pub label: String,
    /// Its type. In a tidy table, a list has a length only if its column is to be of fixed size.
    pub of: Type,
}

/// The columns for the `row`'s fields, which are called by `label` and have been cut to `fields`.
///
/// A tidy table is flat. Any other has a column for each field, unless items are picked from it.
pub fn leaves<'r>(
    row: &'r Fields,
    label: impl Fn(&'r str) -> &'r str,
    fields: &Projection,
    is_tidy: bool,
) -> Vec<Leaf> {
    let mut walk =
        Walk { is_tidy, steps: Vec::new(), leaves: Vec::new(), spread: 0, fixed: 0, nesting: 0 };
    let paths = fields.inline_paths();
    for (name, of) in row.iter() {
        let inner = field_paths(&paths, name).unwrap_or_default();
        walk.enter(Step::Field(name.to_owned()), label(name).to_owned(), of, &inner);
    }
    walk.leaves
}

struct Walk {
    is_tidy: bool,
    steps: Vec<Step>,
    leaves: Vec<Leaf>,
    /// How much of [`MOST_SPREAD`] and [`MOST_FIXED`] is used.
    spread: u64,
    fixed: u64,
    /// How many spread arrays lie around the part at hand. The outermost has paid for all.
    nesting: usize,
}

impl Walk {
    fn enter(&mut self, step: Step, label: String, of: &Type, paths: &[&str]) {
        self.steps.push(step);
        match of {
            Type::Struct(fields) if !fields.0.is_empty() && self.flattens(paths) => {
                self.fields(&label, fields, paths);
            }
            Type::List(element, _) if let Some(indexes) = indexes(paths) => {
                self.items(&label, element, paths, indexes, None);
            }
            Type::List(element, Some(length)) if self.spreads(of) => {
                self.nesting += 1;
                let length = *length as usize;
                self.items(&label, element, paths, (0..length).collect(), Some(length));
                self.nesting -= 1;
            }
            _ => self.leaf(label, of.clone(), paths),
        }
        self.steps.pop();
    }

    /// A field that items are picked from is flat as far as its paths go.
    fn flattens(&self, paths: &[&str]) -> bool {
        self.is_tidy || have_index(paths) || self.steps.len() > 1 && !paths.is_empty()
    }

    fn fields(&mut self, label: &str, fields: &Fields, paths: &[&str]) {
        for (name, of) in fields.iter() {
            let Some(inner) = field_paths(paths, name) else { continue };
            let is_passed = name == WRAPPED && are_indexed(paths);
            let label = match name {
                _ if is_passed => label.to_owned(),
                _ if needs_quotes(name, |it| fields.get(it).is_some()) => {
                    format!("{label}.\"{name}\"")
                }
                _ => format!("{label}.{name}"),
            };
            self.enter(Step::Field(name.to_owned()), label, of, &inner);
        }
    }

    fn items(
        &mut self,
        label: &str,
        element: &Type,
        paths: &[&str],
        indexes: Vec<usize>,
        of: Option<usize>,
    ) {
        for index in indexes {
            let inner = item_paths(paths, index).unwrap_or_default();
            self.enter(Step::Item { index, of }, format!("{label}[{index}]"), element, &inner);
        }
    }

    fn spreads(&mut self, list: &Type) -> bool {
        let total = self.spread.saturating_add(if self.nesting == 0 { width(list) } else { 0 });
        let spreads = self.is_tidy && is_short(list) && total <= MOST_SPREAD;
        if spreads {
            self.spread = total;
        }
        spreads
    }

    fn leaf(&mut self, label: String, mut of: Type, paths: &[&str]) {
        if !cut_type(paths, &mut of) {
            return;
        }
        if self.is_tidy {
            let total = self.fixed.saturating_add(fixed_values(&of));
            let fits = total <= MOST_FIXED;
            of.keep_lengths(&|length| fits && (1..=MOST_FIXED).contains(&length));
            self.fixed = if fits { total } else { self.fixed };
        }
        self.leaves.push(Leaf { steps: self.steps.clone(), label, of });
    }
}

fn is_short(list: &Type) -> bool {
    matches!(list, Type::List(_, Some(1..=LONGEST_SPREAD)))
}

/// How many columns a value takes once it is spread.
fn width(of: &Type) -> u64 {
    match of {
        Type::List(element, Some(length)) if is_short(of) => width(element).saturating_mul(*length),
        Type::Struct(fields) => {
            fields.iter().map(|(_, of)| width(of)).fold(0, u64::saturating_add).max(1)
        }
        _ => 1,
    }
}
