//! Finding out whether a log is in time order as it stands, so that it needs no index and no merge.

use std::ops::ControlFlow;

use maplog_core::scan::Stretch;

use super::{Order, Query, Terms};
use crate::cancel::Cancelled;
use crate::scan::{Batch, Feed, Scan};

impl Query<'_> {
    /// Whether the query is in time order, and a plain scan gives the same. Finding out may take a scan.
    pub(super) fn is_sorted_already(&self) -> Result<bool, Cancelled> {
        let Terms { filter, order, reverse, limit, split, .. } = &self.terms;
        let asks_for_less = *reverse || limit.is_some() || split.is_some() || self.seeks();
        if *order != Order::Time || asks_for_less || filter.clock().is_some() {
            return Ok(false);
        }
        // With an index, a selection reads only what it wants.
        if !filter.wants_all() && self.index_at_hand()?.is_some() {
            return Ok(false);
        }
        let known = &self.log.shared.is_sorted;
        let is_sorted = known.get().map_or_else(|| self.check_order(), |&it| Ok(it))?;
        Ok(*known.get_or_init(|| is_sorted))
    }

    /// Stops at the first damage, which would have to come first, or record out of order.
    fn check_order(&self) -> Result<bool, Cancelled> {
        let (options, mut latest) = (&self.log.options, i64::MIN);
        let feed = Feed::splits(Stretch::all(self.log.files()), options.split_size, None);
        let checked =
            Scan::new(feed, options, false, self.cancel).in_order(ascending, |span, _| {
                match span.ok_or(())? {
                    Some([first, _]) if first < latest => return Err(()),
                    Some([_, last]) => latest = last,
                    None => {}
                }
                Ok(())
            });
        self.cancel.check().map(|()| checked.is_ok())
    }
}

/// The batch's first and last times, if any. `None` unless all its items have times that ascend.
fn ascending(batch: &Batch<'_>) -> Option<Option<[i64; 2]>> {
    let span = batch.try_fold(
        None,
        #[inline(always)]
        |span: Option<[i64; 2]>, item| match (span, item.ok().and_then(|record| record.time_ns())) {
            (None, Some(time)) => ControlFlow::Continue(Some([time, time])),
            (Some([first, last]), Some(time)) if last <= time => {
                ControlFlow::Continue(Some([first, time]))
            }
            _ => ControlFlow::Break(()),
        },
    );
    span.continue_value()
}
