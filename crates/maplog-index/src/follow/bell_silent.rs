//! Where the system gives no word of changes, polling alone finds them.

use std::path::Path;

#[derive(Debug)]
pub(super) enum Bell {}

impl Bell {
    pub(super) fn new() -> Option<Self> {
        None
    }

    pub(super) fn listen_to<'p>(&self, _: impl Iterator<Item = &'p Path>) {
        match *self {}
    }

    pub(super) fn has_rung(&self) -> bool {
        match *self {}
    }
}
