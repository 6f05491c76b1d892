//! The columns of a run's table, of which there may be more than a struct has fields.

use std::sync::Arc;

use crate::{Fields, RunTable, Type, Value};

/// With more than these, a row is one column of JSON.
const MOST_COLUMNS: usize = 100_000;

#[derive(Debug, Clone)]
pub(super) struct RunColumns {
    table: Arc<RunTable>,
    fields: Fields,
}

impl RunColumns {
    pub(super) fn new(table: &Arc<RunTable>) -> Self {
        Self { table: Arc::clone(table), fields: Fields::default() }
    }

    pub(super) fn add(&mut self, row: &Value<'_>) {
        for (name, value) in row.fields() {
            self.fields.widen(name, |known| known.absorb(value, true));
        }
    }

    pub(super) fn append(ours: &mut Option<Self>, later: &Self) {
        let ours = ours.get_or_insert_with(|| Self::new(&later.table));
        for (name, of) in later.fields.iter() {
            ours.fields.widen(name, |known| known.merge(of));
        }
    }

    pub(super) fn into_type(mut self) -> Type {
        self.fields.0.sort_by_cached_key(|name, _| self.table.place_of(name));
        if self.fields.0.len() > MOST_COLUMNS { Type::Any } else { Type::Struct(self.fields) }
    }
}
