use std::collections::BTreeMap;

use crate::format::osiris::TrackingState;

/// A stream's name; `None` for the one stream of a log that has no names.
type Name<'a> = Option<&'a [u8]>;

/// What a stretch of a log says about its streams, apart from their records.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Catalog<'a> {
    types: BTreeMap<Name<'a>, Option<&'a [u8]>>,
    tracking: BTreeMap<Name<'a>, TrackingState<'a>>,
}

impl<'a> Catalog<'a> {
    pub(crate) fn declare(&mut self, name: Name<'a>, type_name: Option<&'a [u8]>) {
        self.types.entry(name).or_insert(type_name);
    }

    pub(crate) fn tracking_mut(&mut self, name: Name<'a>) -> &mut TrackingState<'a> {
        self.declare(name, None);
        self.tracking.entry(name).or_default()
    }

    /// Adds the catalog of the stretch that comes next.
    pub fn append(&mut self, later: Self) {
        for (name, type_name) in later.types {
            self.declare(name, type_name);
        }
        for (name, state) in later.tracking {
            self.tracking_mut(name).append(state);
        }
    }

    /// The streams that the log declares, with or without records, and the type first given to each.
    pub fn declared(&self) -> impl Iterator<Item = (Name<'a>, Option<&'a [u8]>)> {
        self.types.iter().map(|(name, type_name)| (*name, *type_name))
    }

    /// Takes out the state of a stream's producers and consumers.
    pub fn take_tracking(&mut self, name: Name<'a>) -> TrackingState<'a> {
        self.tracking.remove(&name).unwrap_or_default()
    }
}
