//! Building an index, from nothing or from what still holds of a stored one.

use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::Mutex;

use maplog_core::scan::{self, Stretch};
use maplog_core::{LogFile, SharedBytes};
use rayon::prelude::*;

use super::encode::{Encoded, Encoder, Tally};
use super::layout::{FileEntry, NO_RESUME, ShardEntry};
use super::table::{IndexOrigin, Root, Table};
use crate::cancel::{Cancel, Cancelled};
use crate::lock;
use crate::once::on_own_pool;
use crate::open_log::OpenLog;
use crate::scan::{Feed, Scan};

/// What is to be done for one file of the log.
pub(super) struct Plan<'a> {
    /// Its entry, if that needs no change.
    pub(super) entry: Option<FileEntry>,
    /// The stored shards that still hold.
    pub(super) kept: Vec<ShardEntry>,
    /// What comes after them.
    pub(super) unread: Option<Stretch<'a>>,
}

impl<'a> Plan<'a> {
    pub(super) fn whole(file: &'a LogFile) -> Self {
        Self { entry: None, kept: Vec::new(), unread: Some(Stretch::whole(file)) }
    }
}

/// Indexes the whole log, in parallel.
pub(super) fn build(log: &OpenLog, cancel: Cancel<'_>) -> Result<Table, Cancelled> {
    carry_out(log, log.files().iter().map(Plan::whole).collect(), None, cancel)
}

/// Reads what `plans` leave unread, and joins that to what they keep of the `earlier` index.
pub(super) fn carry_out(
    log: &OpenLog,
    plans: Vec<Plan<'_>>,
    earlier: Option<&Table>,
    cancel: Cancel<'_>,
) -> Result<Table, Cancelled> {
    let unread = plans.iter().filter_map(|plan| plan.unread.as_ref());
    let splits = unread.map(|it| it.range.len().div_ceil(log.options.split_size.max(1))).sum();
    on_own_pool(splits, || read(log, plans, earlier, cancel))
}

fn read(
    log: &OpenLog,
    mut plans: Vec<Plan<'_>>,
    earlier: Option<&Table>,
    cancel: Cancel<'_>,
) -> Result<Table, Cancelled> {
    let (files, options) = (log.files(), &log.options);
    let stored = earlier.map_or_else(|| SharedBytes::owned([]), |table| table.stored.clone());
    let stretches = plans.iter_mut().filter_map(|plan| plan.unread.take()).collect();
    let (encoders, mut fresh, mut file) = (Mutex::new(Vec::new()), Vec::new(), 0);
    let feed = Feed::splits(stretches, options.split_size, None);
    let Ok(()) = Scan::new(feed, options, false, cancel).in_order::<_, Infallible>(
        |batch| {
            let mut encoder: Encoder<'_> = lock(&encoders).pop().unwrap_or_default();
            let shards =
                batch.whole_split().map(|split| (split.file(), encode(split, &mut encoder)));
            lock(&encoders).push(encoder);
            shards
        },
        |shards, _| {
            let Some((its_file, shards)) = shards else { return Ok(()) };
            file +=
                files[file..].iter().take_while(|other| !std::ptr::eq(*other, its_file)).count();
            for Encoded { entry, bytes } in shards {
                let offset = Table::fresh_offset(&stored, fresh.len()).into();
                plans[file].kept.push(ShardEntry { offset, ..entry });
                fresh.push(bytes);
            }
            Ok(())
        },
    );
    cancel.check()?;

    let entries: Vec<FileEntry> = files
        .par_iter()
        .zip(&plans)
        .map(|(file, plan)| {
            cancel.check()?;
            Ok(plan.entry.unwrap_or_else(|| FileEntry::of(file)))
        })
        .collect::<Result<_, _>>()?;
    let mut shards: Vec<ShardEntry> = (0u32..)
        .zip(&plans)
        .flat_map(|(file, plan)| {
            plan.kept.iter().map(move |shard| ShardEntry { file: file.into(), ..*shard })
        })
        .collect();
    let root = SharedBytes::owned(Root::encode(&entries, &mut shards));
    let origin = if earlier.is_some() { IndexOrigin::Extended } else { IndexOrigin::Built };
    Ok(Table::new(stored, earlier.and_then(|table| table.path.clone()), fresh, root, origin))
}

/// The shards of one split: usually one.
fn encode<'a>(split: &scan::Batch<'a>, encoder: &mut Encoder<'a>) -> Vec<Encoded> {
    let bytes = split.file().bytes();
    encoder.add_context(split.context(), split.declared_streams());
    let ControlFlow::<Infallible, _>::Continue(tally) = split.try_fold(
        Tally::START,
        #[inline(always)]
        |tally, item| ControlFlow::Continue(encoder.add(tally, item, bytes)),
    );
    let mut shards = encoder.take_shards(tally);
    for (number, Encoded { entry, .. }) in shards.iter_mut().enumerate() {
        let resume_at = split.resume_point().filter(|_| number == 0);
        entry.resume_at = resume_at.map_or(NO_RESUME, |start| start as u64).into();
        entry.split = [split.range().start.into(), split.range().end.into()];
    }
    shards
}
