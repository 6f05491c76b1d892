//! Asking the disk for the bytes that a lookup is about to touch.
//!
//! Left alone, the system reads up to megabytes around each page that is not cached, which suits a
//! scan. Advice for the whole map would change that for every thread, so lookups advise by range.

use std::sync::atomic::Ordering;

use maplog_core::{LogFileExt, PartialExt};

use super::lookup::Index;
use super::shard::Shard;

/// The frames that start within one region of a file are fetched together, and once.
const REGION_LEN: usize = 32 * 1024;
/// Beyond this much of a frame, the system's own reading ahead does as well.
const MOST_AT_ONCE: usize = 4 << 20;

/// A shard has a bit for each region. Regions of a very long split share bits, which costs only time.
#[inline(always)]
fn region_bit(position: usize) -> u64 {
    1 << (position / REGION_LEN % u64::BITS as usize)
}

impl<'a> Index<'a> {
    /// Fetches `frame`, which holds record `within` of `shard`, unless that has been done. `None` if
    /// it lies in a store and cannot be had.
    #[inline(always)]
    pub(super) fn fetch(&self, shard: usize, within: usize, frame: usize) -> Option<()> {
        let fetched = self.table.fetched.get(shard);
        if fetched.is_some_and(|it| it.load(Ordering::Relaxed) & region_bit(frame) == 0) {
            return self.fetch_region(shard, within, frame);
        }
        Some(())
    }

    #[cold]
    fn fetch_region(&self, shard: usize, within: usize, frame: usize) -> Option<()> {
        let (file, bit) = (self.file_of(&self.root.shards[shard]), region_bit(frame));
        if let Some(partial) = file.partial() {
            return self.fetch_record(partial, shard, within);
        }
        let earlier = self.table.fetched[shard].fetch_or(bit, Ordering::Relaxed);
        if earlier == 0 {
            // The check for a cut looks at the file's last page.
            file.will_need(file.bytes().len().saturating_sub(REGION_LEN / 2)..file.bytes().len());
        }
        // Lookups that go from one region to the next are a scan.
        let neighbours = [(bit << 1) | (bit << 2), (bit >> 1) | (bit >> 2)];
        if neighbours.into_iter().any(|both| (earlier & both).count_ones() == 2) {
            return Some(());
        }
        let start = frame - frame % REGION_LEN;
        let end = self.next_frame(shard, within, start.saturating_add(REGION_LEN));
        file.will_need(start..end.min(start.saturating_add(MOST_AT_ONCE)));
        Some(())
    }

    /// Fetches records `first` to `last` of a shard, with all between.
    pub(super) fn fetch_all(&self, shard: usize, view: Shard<'a>, [first, last]: [usize; 2]) {
        if let Some((first_at, last_at)) = view.locator(first).zip(view.locator(last)) {
            let file = self.file_of(&self.root.shards[shard]);
            let end = last_at.frame.min(first_at.frame.saturating_add(MOST_AT_ONCE));
            file.will_need(first_at.frame..end.max(first_at.frame.saturating_add(REGION_LEN)));
            self.fetch(shard, last, last_at.frame);
        }
    }

    /// Where the first frame from `position` on starts, going by the records after `within`.
    fn next_frame(&self, shard: usize, within: usize, position: usize) -> usize {
        let entry = &self.root.shards[shard];
        let records = within..entry.records.get() as usize;
        let in_shard =
            self.shard(shard, entry).and_then(|it| it.first_frame_from(position, records));
        let in_next_shard = || {
            let (number, next) = self.root.find(entry.end_record())?;
            (next.file == entry.file).then(|| Some(self.shard(number, next)?.locator(0)?.frame))?
        };
        in_shard.or_else(in_next_shard).unwrap_or(usize::MAX).max(position)
    }
}
