//! Where the system gives no word of new files, a write-ahead log is found at the next look.

use std::io;
use std::path::PathBuf;

use super::wal::{Backlog, News};

#[derive(Debug)]
pub(super) enum Catcher {}

impl Catcher {
    pub(super) fn start(_: &[PathBuf]) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn take(&self, _: Backlog) -> Vec<News> {
        match *self {}
    }

    pub(super) fn set_backlog(&self, _: Backlog) {
        match *self {}
    }
}
