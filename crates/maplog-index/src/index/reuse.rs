//! Finding which of a file's stored shards still hold.

use maplog_core::scan::{self, Stretch};
use maplog_core::{LogFile, LogFileExt, RecordExt};

use super::layout::{NO_RESUME, ShardEntry};
use super::shard::{Details, Shard};
use super::table::Table;

/// The shards of one file. They come in groups, from one place where reading can start to the next.
pub(super) struct StoredShards<'t> {
    table: &'t Table,
    /// The number in the table of the first.
    first: usize,
    pub(super) all: &'t [ShardEntry],
}

impl<'t> StoredShards<'t> {
    pub(super) fn of(table: &'t Table, file: usize) -> Self {
        let shards = table.root().shards;
        let first = shards.partition_point(|shard| (shard.file.get() as usize) < file);
        let count = shards[first..].partition_point(|shard| shard.file.get() as usize == file);
        Self { table, first, all: &shards[first..first + count] }
    }

    /// Where the group that starts with shard number `place` does in the file.
    pub(super) fn resume_at(&self, place: usize) -> usize {
        match place {
            0 => 0,
            _ => self.all.get(place).map_or(usize::MAX, |shard| shard.resume_at.get() as usize),
        }
    }

    /// How many of the first shards hold, and their context. Groups with damage are read again, as
    /// new bytes or rules can change how that is read.
    pub(super) fn holding(&self, file: &LogFile, with_last_group: bool) -> (usize, Vec<usize>) {
        let details = |place: usize| {
            Shard::new(self.table.shard_bytes(self.first + place, &self.all[place])?)?.details()
        };
        let (mut kept, mut context) = (0, Vec::new());
        let starts = (1..self.all.len()).filter(|&place| self.all[place].resume_at != NO_RESUME);
        for next in starts.chain(with_last_group.then_some(self.all.len())) {
            let Some(group) = (kept..next).map(details).collect::<Option<Vec<_>>>() else { break };
            let entries = &self.all[kept..next];
            if entries.iter().any(|shard| shard.losses > 0) {
                let stretch = Stretch::from(file, self.resume_at(kept), context.clone());
                if !reads_the_same(stretch, self.resume_at(next), entries, &group) {
                    break;
                }
            }
            context.extend(group.into_iter().flat_map(Details::contexts));
            kept = next;
        }
        (kept, context)
    }
}

/// Whether `stretch` gives, up to `end`, as many records and the same losses as the shards hold.
fn reads_the_same(
    mut stretch: Stretch<'_>,
    end: usize,
    entries: &[ShardEntry],
    shards: &[Details<'_>],
) -> bool {
    let file = stretch.file;
    // One byte more takes in the frame at `end`, which shows that the reader arrives there.
    stretch.range.end = stretch.range.end.min(end.saturating_add(1)).max(stretch.range.start);
    let mut losses =
        shards.iter().flat_map(|shard| shard.losses()).map(|(_, flaw)| file.damage(flaw));
    let mut records: u64 = entries.iter().map(|entry| u64::from(entry.records.get())).sum();
    for item in scan::records(vec![stretch], false) {
        match item {
            Ok(record) if record.locator().frame == end => break,
            Ok(_) if records > 0 => records -= 1,
            Err(loss) if losses.next().as_ref() == Some(&loss) => {}
            _ => return false,
        }
    }
    records == 0 && losses.next().is_none()
}
