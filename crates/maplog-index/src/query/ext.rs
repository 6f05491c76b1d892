//! What maplog's other crates need of a query, and its users do not.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use maplog_core::{Damage, Record};

use super::{Query, Terms};
use crate::filter::Filter;
use crate::open_log::OpenLog;
use crate::stats::Report;

/// More methods of [`Query`]. The crate `maplog` does not re-export them.
pub trait QueryExt<'a> {
    /// The log that it is on.
    fn log(&self) -> &'a OpenLog;

    /// Whether the stream called `name` is wanted.
    fn wants_stream(&self, name: Option<&[u8]>) -> bool;

    /// As [`Query::stream`], but it is no mistake if the log has no stream of this name.
    fn stream_if_any(self, name: &[u8]) -> Self;

    /// A query for all records of the streams that this one wants.
    fn whole_streams(&self) -> Query<'a>;

    /// Whether the records come as they lie in the files.
    fn is_in_log_order(&self) -> bool;

    /// As [`Query::verify`], but also puts each batch's records to a test that `inspector` makes,
    /// looks harder for warnings, and counts them as damage. A MANIFEST that passes is then put to
    /// `check_manifest` as a whole.
    fn inspect<I: FnMut(&Record<'_>) -> Option<Damage>>(
        &self,
        inspector: impl Fn() -> I + Sync,
        check_manifest: impl Fn(&Query<'_>) -> Option<Damage>,
    ) -> Report;
}

impl<'a> QueryExt<'a> for Query<'a> {
    fn log(&self) -> &'a OpenLog {
        self.log
    }

    fn wants_stream(&self, name: Option<&[u8]>) -> bool {
        self.terms.filter.wants_stream(name)
    }

    fn stream_if_any(mut self, name: &[u8]) -> Self {
        let is_met = Arc::new(AtomicBool::new(true));
        self.terms.filter.streams.push((name.into(), is_met));
        self
    }

    fn whole_streams(&self) -> Self {
        let filter = Filter { streams: self.terms.filter.streams.clone(), ..Filter::default() };
        Self { terms: Terms { filter, ..Terms::default() }, ..*self }
    }

    fn is_in_log_order(&self) -> bool {
        self.terms.is_in_log_order()
    }

    fn inspect<I: FnMut(&Record<'_>) -> Option<Damage>>(
        &self,
        inspector: impl Fn() -> I + Sync,
        check_manifest: impl Fn(&Query<'_>) -> Option<Damage>,
    ) -> Report {
        self.verify_thoroughly(inspector, check_manifest)
    }
}
