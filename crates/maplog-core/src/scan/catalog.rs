use std::collections::BTreeMap;

use crate::format::StreamState;

/// A stream's name; `None` for the one stream of a log that has no names.
type Name<'a> = Option<&'a [u8]>;

/// What a stretch of a log says about its streams, apart from their records.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Catalog<'a> {
    types: BTreeMap<Name<'a>, Option<&'a [u8]>>,
    states: BTreeMap<Name<'a>, StreamState<'a>>,
}

impl<'a> Catalog<'a> {
    pub(super) fn declare(&mut self, name: Name<'a>, type_name: Option<&'a [u8]>) {
        self.types.entry(name).or_insert(type_name);
    }

    /// Adds the state of a stream's next frames, which also declares it.
    pub(super) fn add_state(&mut self, name: Name<'a>, later: StreamState<'a>) {
        self.declare(name, None);
        self.states.entry(name).or_default().append(later);
    }

    /// Adds the catalog of the stretch that comes next.
    pub fn append(&mut self, later: Self) {
        for (name, type_name) in later.types {
            self.declare(name, type_name);
        }
        for (name, state) in later.states {
            self.add_state(name, state);
        }
    }

    /// The streams that the log declares, with or without records, and the type first given to each.
    pub fn declared(&self) -> impl Iterator<Item = (Name<'a>, Option<&'a [u8]>)> {
        self.types.iter().map(|(name, type_name)| (*name, *type_name))
    }

    /// Takes out the state that a stream was left in, if its format keeps any.
    pub fn take_state(&mut self, name: Name<'a>) -> Option<StreamState<'a>> {
        self.states.remove(&name)
    }
}
