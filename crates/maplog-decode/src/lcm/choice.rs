//! The types that a user has named for a stream.

use std::collections::{BTreeMap, BTreeSet};

use super::embedded;
use super::known::{self, Known, Source, Table, listed};
use super::syntax::split_name;

/// Why a name given for a stream's type does not pick out one type.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TypeNameError(pub(super) String);

/// The only types that one stream's payloads may be.
#[derive(Debug, Clone, Default)]
pub(super) struct Choice {
    names: BTreeSet<String>,
    /// For each byte field that holds a message, the names of its types. A field comes before those
    /// within it.
    fields: BTreeMap<String, BTreeSet<String>>,
    pub(super) table: Table,
}

impl Choice {
    pub(super) fn add(&mut self, all: &Table, name: &str) -> Result<(), TypeNameError> {
        self.names.insert(name_in(all, name)?.to_owned());
        self.update(all);
        Ok(())
    }

    pub(super) fn add_field(
        &mut self,
        all: &Table,
        field: &str,
        name: &str,
    ) -> Result<(), TypeNameError> {
        let names = self.fields.entry(field.to_owned()).or_default();
        names.insert(name_in(all, name)?.to_owned());
        embedded::check_distinct(all, names)?;
        if self.update(all).contains(field) {
            return Ok(());
        }
        let searched = if self.names.is_empty() { "any type".into() } else { listed(&self.names) };
        Err(TypeNameError(format!("\"{field}\" is not an array of bytes in {searched}")))
    }

    /// Makes the table anew, and returns the fields that some type has.
    pub(super) fn update(&mut self, all: &Table) -> BTreeSet<&str> {
        let mut table = match self.names.is_empty() {
            true => all.clone(),
            false => known::map(all, |it| it.among(&self.names)),
        };
        let fields = self.fields.iter();
        let found = fields.filter(|(field, names)| embedded::apply(&mut table, field, all, names));
        let found = BTreeSet::from_iter(found.map(|(field, _)| field.as_str()));
        // Were the other types to decode, a field that the stream lacks would go unnoticed.
        if self.names.is_empty() {
            table = known::map(&table, |it| (!it.embedded.is_empty()).then(|| it.clone()));
        }
        self.table = table;
        found
    }

    /// What the stream's payloads must be, for a message.
    pub(super) fn wanted(&self) -> String {
        match self.names.is_empty() {
            true => format!("a type with the bytes {}", listed(self.fields.keys())),
            false => format!("{}, the stream's type", listed(&self.names)),
        }
    }
}

/// The full name of the type that `wanted` means. Those of `.lcm` files come first, so that a copy in
/// another language makes no name ambiguous.
pub(super) fn name_in<'t>(all: &'t Table, wanted: &str) -> Result<&'t str, TypeNameError> {
    let layouts = all.values().flat_map(|it| &it.layouts);
    let written = layouts.filter(|it| it.rank.source == Source::Lcm).flat_map(|it| it.names.keys());
    full_name(written, wanted)
        .or_else(|_| full_name(all.values().flat_map(Known::all_names), wanted))
}

/// The one of `names` that `wanted` is, with or without its package.
pub(super) fn full_name<'t>(
    names: impl IntoIterator<Item = &'t String>,
    wanted: &str,
) -> Result<&'t str, TypeNameError> {
    let names = BTreeSet::from_iter(names.into_iter().map(String::as_str));
    // A type whose file declares no package may have been in the one that is asked for.
    let exact = names.get(wanted).or_else(|| names.get(split_name(wanted).1));
    let found = match exact {
        Some(name) => vec![*name],
        None => names.iter().copied().filter(|it| split_name(it).1 == wanted).collect(),
    };
    Err(TypeNameError(match found[..] {
        [only] => return Ok(only),
        [] if names.is_empty() => format!("no type is called \"{wanted}\"; no .lcm file was given"),
        [] => format!("no type is called \"{wanted}\"; the nearest are {}", nearest(wanted, names)),
        _ => format!("\"{wanted}\" may be any of {}; give its package too", listed(found)),
    }))
}

fn nearest(wanted: &str, names: BTreeSet<&str>) -> String {
    // Comparing is quadratic in the length, and the start of a name is enough to go by.
    let simplified = |name: &str| format!("{:.100}", split_name(name).1.to_lowercase());
    let score = |name| (strsim::jaro_winkler(&simplified(wanted), &simplified(name)), name);
    let mut scored = Vec::from_iter(names.into_iter().map(score));
    scored.sort_by(|(one, _), (other, _)| other.total_cmp(one));
    listed(scored.into_iter().map(|(_, name)| name))
}
