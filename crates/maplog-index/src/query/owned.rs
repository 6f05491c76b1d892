//! A query that keeps its log open.

use super::{Query, Terms};
use crate::open_log::OpenLog;

/// A [`Query`] that borrows nothing, for a thread of its own. It holds a clone of the log.
#[derive(Debug, Clone)]
pub struct OwnedQuery {
    log: OpenLog,
    terms: Terms,
}

impl OwnedQuery {
    /// The same query, on a clone of its log that heeds the same flag.
    pub fn new(query: &Query<'_>) -> Self {
        Self { log: query.log.clone(), terms: query.terms.clone() }
    }

    /// Lends it as a [`Query`].
    pub fn query(&self) -> Query<'_> {
        Query { terms: self.terms.clone(), ..self.log.query() }
    }
}
