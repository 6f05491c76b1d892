//! Giving names to columns, and reading the names of a table's options.

use std::borrow::Borrow;

use foldhash::HashSet;
use maplog_decode::RunTable;

use crate::Origin;

/// Gives columns names that SQL engines can tell apart, and Arrow's C interface can carry.
#[derive(Debug, Default)]
pub(crate) struct Namer {
    taken: HashSet<String>,
    /// Whether names that differ only in case are left so.
    keeps_case: bool,
}

impl Namer {
    /// `name` if it is free in any case, and else `value_name` or that with a number.
    pub(crate) fn unique(&mut self, name: &str) -> String {
        let name = name.replace('\0', "\u{FFFD}");
        // Counting on from the number of names keeps many that differ only in case from being quadratic.
        let numbered = (self.taken.len()..).map(|number| format!("value_{name}_{number}"));
        let mut candidates = [name.clone(), format!("value_{name}")].into_iter().chain(numbered);
        let key = |name: &String| if self.keeps_case { name.clone() } else { name.to_lowercase() };
        candidates.find(|it| !it.is_empty() && self.taken.insert(key(it))).unwrap_or_default()
    }
}

/// Makes the names of a table's columns differ. It is the payloads' fields that give way, except in a
/// run's table.
pub fn make_unique(columns: &mut [(String, impl Borrow<Origin>)], run_table: Option<&RunTable>) {
    let mut namer = Namer { keeps_case: run_table.is_some(), ..Namer::default() };
    let (mut own, fields): (Vec<_>, Vec<_>) = columns
        .iter_mut()
        .partition(|(_, origin)| matches!(origin.borrow(), Origin::Record(_) | Origin::Error));
    if let Some(table) = run_table {
        own.iter_mut().for_each(|(name, _)| *name = table.own_name(name));
    }
    for (name, _) in own.into_iter().chain(fields) {
        *name = namer.unique(name);
    }
}

/// The text is not the name of a column, a payload encoding or a format to export to.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("there is no {what} \"{text}\"; there are {}", known.join(", "))]
pub struct UnknownName {
    what: &'static str,
    text: String,
    known: Vec<&'static str>,
}

/// The one of `all` whose `name` is `text`, in any case. An error calls them `what`.
pub fn parse_name<T: Copy>(
    what: &'static str,
    text: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, UnknownName> {
    let all = all.iter().copied();
    let found = all.clone().find(|&it| name(it).eq_ignore_ascii_case(text));
    found.ok_or_else(|| UnknownName { what, text: text.to_owned(), known: all.map(name).collect() })
}
