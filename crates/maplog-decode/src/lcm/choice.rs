//! The types that a user has named for a stream.

use std::collections::BTreeSet;

use super::known::{Table, listed};
use super::syntax::split_name;

/// Why a name given for a stream's type does not pick out one type.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TypeNameError(String);

/// The only types that one stream's payloads may be.
#[derive(Debug, Clone, Default)]
pub(super) struct Choice {
    pub(super) names: BTreeSet<String>,
    pub(super) table: Table,
}

impl Choice {
    pub(super) fn add(&mut self, all: &Table, name: &str) -> Result<(), TypeNameError> {
        self.names.insert(full_name(all.values().flat_map(|it| &it.names), name)?.to_owned());
        let chosen = all.iter().filter_map(|(key, known)| Some((*key, known.among(&self.names)?)));
        self.table = chosen.collect();
        Ok(())
    }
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
