//! Adding to a log's notices from work that may outlive the log.

use std::path::Path;
use std::sync::{Arc, Mutex};

use maplog_core::Notice;

use crate::lock;

/// A handle on one log's notices. It holds none of the log's files.
#[derive(Debug, Clone)]
pub struct Notifier {
    pub(crate) log: Arc<Path>,
    pub(crate) notices: Arc<Mutex<Vec<Notice>>>,
}

impl Notifier {
    /// Adds a notice about the log as a whole, unless that has been said already.
    #[cold]
    pub fn notify(&self, message: impl Into<String>) {
        add(&self.notices, Notice::new(&self.log, message));
    }

    /// The notices after the first `known`.
    pub(crate) fn after(&self, known: usize) -> Vec<Notice> {
        lock(&self.notices).iter().skip(known).cloned().collect()
    }
}

pub(crate) fn add(notices: &Mutex<Vec<Notice>>, notice: Notice) {
    let mut notices = lock(notices);
    if !notices.contains(&notice) {
        notices.push(notice);
    }
}
