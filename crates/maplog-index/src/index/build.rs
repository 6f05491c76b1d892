//! Building an index, from nothing or from what still holds of a stored one.

use std::convert::Infallible;
use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Mutex;

use foldhash::HashMap;
use maplog_core::scan::{self, Records, Stretch};
use maplog_core::{Access, Bytes, LogFile};
use rayon::prelude::*;

use super::IndexOrigin;
use super::encode::{Encoded, Encoder, Tally};
use super::freshness::{Freshness, name_key};
use super::layout::{FileEntry, NO_RESUME, ShardEntry};
use super::once::on_own_pool;
use super::shard::{Details, Shard};
use super::table::{Root, Table};
use crate::scan::{Feed, Scan, lock};
use crate::{OpenLog, ReadOptions};

/// What is to be done for one file of the log.
struct Plan<'a> {
    /// Its entry, if that needs no change.
    entry: Option<FileEntry>,
    /// The stored shards that still hold.
    kept: Vec<ShardEntry>,
    /// What comes after them.
    unread: Option<Stretch<'a>>,
}

impl<'a> Plan<'a> {
    fn whole(file: &'a LogFile) -> Self {
        Self { entry: None, kept: Vec::new(), unread: Some(Stretch::whole(file)) }
    }
}

/// Indexes the whole log, in parallel.
pub(crate) fn build(log: &OpenLog) -> Table {
    carry_out(log, log.source.files().iter().map(Plan::whole).collect(), None)
}

/// The index at `path`, with whatever is new in the log added in memory. If none of it can be used,
/// says why and gives `None`.
pub(crate) fn load(log: &OpenLog, path: &Path) -> Option<Table> {
    let refuse =
        |why: &dyn std::fmt::Display| log.notify(path, format!("not using this index: {why}"));
    let bytes = match if log.options.source.copy {
        std::fs::read(path).map(Bytes::owned)
    } else {
        File::open(path).and_then(|file| Bytes::map(&file))
    } {
        Ok(bytes) => bytes,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
        Err(error) => {
            refuse(&error);
            return None;
        }
    };
    bytes.expect(Access::Random);
    let stored = Table::open(bytes, path.to_owned()).inspect_err(|why| refuse(why)).ok()?;
    let (matches, complaint) = match_files(log.source.files(), stored.root().files);
    let is_same = |(place, found): (usize, &Match)| *found == Some((place, Freshness::Current));
    if complaint.is_none() && matches.iter().enumerate().all(is_same) {
        return Some(stored);
    }
    if let Some(complaint) = complaint {
        if matches.iter().all(Option::is_none) {
            refuse(&complaint);
            return None;
        }
        log.notify(path, format!("using only what still holds of this index: {complaint}"));
    }
    let plans = log.source.files().iter().zip(matches).map(|(file, found)| match found {
        Some((number, freshness)) => plan(file, &stored, number, freshness),
        None => Plan::whole(file),
    });
    Some(carry_out(log, plans.collect(), Some(&stored)))
}

/// A file's entry in a stored index, and how far that holds.
type Match = Option<(usize, Freshness)>;

/// Finds each file's entry, and the first thing other than growth that happened to the log.
fn match_files(files: &[LogFile], entries: &[FileEntry]) -> (Vec<Match>, Option<String>) {
    let mut unclaimed: HashMap<u32, Vec<usize>> = HashMap::default();
    for (number, entry) in entries.iter().enumerate().rev() {
        unclaimed.entry(entry.name.get()).or_default().push(number);
    }
    let mut complaint = None;
    let find = |file: &LogFile| {
        // A lone file may have been renamed, and its contents will tell.
        let lone = (files.len() == 1 && entries.len() == 1).then(|| entries[0].name.get());
        let number = unclaimed.get_mut(&lone.unwrap_or_else(|| name_key(file)))?.pop()?;
        match entries[number].compare(file) {
            Freshness::Stale(why) => {
                complaint.get_or_insert_with(|| {
                    format!("it is stale, or of another log; {} {why}", file.path().display())
                });
                None
            }
            freshness => Some((number, freshness)),
        }
    };
    let matches = files.iter().map(find).collect();
    let gone: usize = unclaimed.values().map(Vec::len).sum();
    let lost_files = || {
        (gone > 0).then(|| format!("{gone} of the files that it covers are no longer in the log"))
    };
    (matches, complaint.or_else(lost_files))
}

fn plan<'a>(file: &'a LogFile, stored: &Table, number: usize, freshness: Freshness) -> Plan<'a> {
    let root = stored.root();
    let first = root.shards.partition_point(|shard| (shard.file.get() as usize) < number);
    let count = root.shards[first..].partition_point(|shard| shard.file.get() as usize == number);
    let shards = &root.shards[first..first + count];
    if freshness == Freshness::Current {
        return Plan { entry: Some(root.files[number]), kept: shards.to_vec(), unread: None };
    }
    let details =
        |place: usize| Shard::new(stored.shard_bytes(first + place, &shards[place])?)?.details();
    let (mut kept, mut context) = (0, Vec::new());
    let resume_at =
        |place: usize| shards.get(place).map_or(0, |shard| shard.resume_at.get() as usize);
    // A group runs from one place where reading can start to the next. The last may have been cut
    // short by the end of the file, and new bytes can change how any damage is read.
    for next in (1..shards.len()).filter(|&place| shards[place].resume_at != NO_RESUME) {
        let Some(group) = (kept..next).map(details).collect::<Option<Vec<_>>>() else { break };
        let entries = &shards[kept..next];
        if entries.iter().any(|shard| shard.losses > 0) {
            let stretch = Stretch::from(file, resume_at(kept), context.clone());
            if !reads_the_same(stretch, resume_at(next), entries, &group) {
                break;
            }
        }
        context.extend(group.into_iter().flat_map(Details::contexts));
        kept = next;
    }
    let start = if kept == 0 { 0 } else { resume_at(kept) };
    Plan {
        entry: None,
        kept: shards[..kept].to_vec(),
        unread: Some(Stretch::from(file, start, context)),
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
    for item in Records::new(vec![stretch], false) {
        match item {
            Ok(record) if record.locator().frame == end => break,
            Ok(_) if records > 0 => records -= 1,
            Err(loss) if losses.next().as_ref() == Some(&loss) => {}
            _ => return false,
        }
    }
    records == 0 && losses.next().is_none()
}

fn carry_out(log: &OpenLog, plans: Vec<Plan<'_>>, earlier: Option<&Table>) -> Table {
    let unread = plans.iter().filter_map(|plan| plan.unread.as_ref());
    let pieces = unread.map(|it| it.range.len().div_ceil(log.options.split_size.max(1))).sum();
    on_own_pool(&log.options, pieces, |options| read(log.source.files(), plans, earlier, options))
}

fn read(
    files: &[LogFile],
    mut plans: Vec<Plan<'_>>,
    earlier: Option<&Table>,
    options: &ReadOptions,
) -> Table {
    let stored = earlier.map_or_else(|| Bytes::owned([]), |table| table.stored.clone());
    let stretches = plans.iter_mut().filter_map(|plan| plan.unread.take()).collect();
    let (encoders, mut fresh, mut file) = (Mutex::new(Vec::new()), Vec::new(), 0);
    let feed = Feed::pieces(stretches, options.split_size, None);
    let Ok(()) = Scan::new(feed, options, false).in_order::<_, Infallible>(
        |batch| {
            let mut encoder: Encoder<'_> = lock(&encoders).pop().unwrap_or_default();
            let shards =
                batch.whole_piece().map(|piece| (piece.file(), encode(piece, &mut encoder)));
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

    let entries: Vec<FileEntry> = files
        .par_iter()
        .zip(&plans)
        .map(|(file, plan)| plan.entry.unwrap_or_else(|| FileEntry::of(file)))
        .collect();
    let mut shards: Vec<ShardEntry> = (0u32..)
        .zip(&plans)
        .flat_map(|(file, plan)| {
            plan.kept.iter().map(move |shard| ShardEntry { file: file.into(), ..*shard })
        })
        .collect();
    let root = Bytes::owned(Root::encode(&entries, &mut shards));
    let origin = if earlier.is_some() { IndexOrigin::Extended } else { IndexOrigin::Built };
    Table::new(stored, earlier.and_then(|table| table.path.clone()), fresh, root, origin)
}

/// The shards of one piece: usually one.
fn encode<'a>(piece: &scan::Batch<'a>, encoder: &mut Encoder<'a>) -> Vec<Encoded> {
    let bytes = piece.file().bytes();
    encoder.add_context(piece.context(), piece.declared_streams());
    let ControlFlow::<Infallible, _>::Continue(tally) = piece.try_fold(
        Tally::START,
        #[inline(always)]
        |tally, item| ControlFlow::Continue(encoder.add(tally, item, bytes)),
    );
    let mut shards = encoder.take_shards(tally);
    for (number, Encoded { entry, .. }) in shards.iter_mut().enumerate() {
        let resume_at = piece.resume_point().filter(|_| number == 0);
        entry.resume_at = resume_at.map_or(NO_RESUME, |start| start as u64).into();
        entry.piece = [piece.range().start.into(), piece.range().end.into()];
    }
    shards
}

/// Reads the log again to make shards that hold the same items as `entries` say.
///
/// It uses no other thread, as it can be called from any closure of a parallel scan.
pub(super) fn replace_shards(log: &OpenLog, entries: &[ShardEntry]) -> Vec<Vec<u8>> {
    let mut items = Records::gathering(Stretch::all(&log.source));
    let mut encoder = Encoder::default();
    let shard = |entry: &ShardEntry| {
        let file = &log.source.files()[entry.file.get() as usize];
        let bytes = file.bytes();
        let its_items =
            items.by_ref().take(entry.records.get() as usize + entry.losses.get() as usize);
        let tally = its_items.fold(Tally::START, |tally, item| encoder.add(tally, item, bytes));
        encoder.add_context(&[], items.take_declared());
        encoder.take_shards(tally).pop().map(|shard| shard.bytes).unwrap_or_default()
    };
    let mut shards: Vec<_> = entries.iter().map(shard).collect();
    // Streams may be declared after the last record, which no lookup depends on the place of.
    items.by_ref().for_each(drop);
    encoder.add_context(&[], items.take_declared());
    shards.extend(encoder.take_shards(Tally::START).pop().map(|shard| shard.bytes));
    shards
}
