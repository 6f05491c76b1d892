//! Byte fields that a user has said to hold messages.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::TypeNameError;
use super::known::{Known, Table, listed};
use crate::plan::{Messages, embed};

/// Fails unless a message's fingerprint tells how to read it.
pub(super) fn check_distinct(all: &Table, names: &BTreeSet<String>) -> Result<(), TypeNameError> {
    if all.values().filter_map(|known| known.among(names)).any(|it| it.plan().is_none()) {
        let names = listed(names);
        return Err(TypeNameError(format!("different layouts of {names} share a fingerprint")));
    }
    Ok(())
}

/// Has the types in `table` read their `field` as one of the types in `all` that have these `names`.
/// Returns whether any has such a field.
pub(super) fn apply(table: &mut Table, field: &str, all: &Table, names: &BTreeSet<String>) -> bool {
    let inner =
        all.iter().filter_map(|(key, known)| Some((*key, known.among(names)?.layouts.pop()?)));
    let mut inner = Vec::from_iter(inner);
    // Their order is that of the columns.
    inner.sort_by_cached_key(|(key, layout)| (layout.names.clone(), *key));
    let texts = inner.iter().flat_map(|(_, it)| it.names.values().map(|&id| it.catalog.text(id)));
    let texts = Vec::from_iter(BTreeSet::from_iter(texts)).join("\n\n");
    let text = Arc::<str>::from(format!("// What {field} holds:\n{texts}"));
    let plans = inner.into_iter().map(|(key, layout)| (key, layout.plan)).collect();
    let messages = Arc::new(Messages { field: field.to_owned(), names: listed(names), plans });
    let outer = Vec::from_iter(table.values_mut().flat_map(Known::all_layouts_mut));
    let plans = embed(&Vec::from_iter(outer.iter().map(|it| &*it.plan)), field, &messages);
    let is_found = plans.iter().any(Option::is_some);
    for (layout, plan) in outer.into_iter().zip(plans) {
        if let Some(plan) = plan {
            layout.plan = plan;
            layout.embedded.push(Arc::clone(&text));
        }
    }
    is_found
}
