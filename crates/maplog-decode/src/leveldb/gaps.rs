//! Finding the sequence numbers that write-ahead logs skip.

use std::ops::Range;
use std::path::Path;

use foldhash::{HashMap, HashSet};
use maplog_core::names::folder_of;
use maplog_core::{Damage, DamageKind, DatabaseExt, Flaw, LogFile, LogFileExt, Record};

use super::operation::{self, BEGIN_PREPARE, COMMIT, END_PREPARE, NOOP, ROLLBACK};
use super::{Origin, digest};

/// How a prepare section begins under RocksDB's default policy, in which each change takes a number.
const WRITE_COMMITTED: u8 = 0x09;

/// What one batch does with sequence numbers.
#[derive(Debug)]
pub struct Numbering<'a> {
    file: &'a LogFile,
    index: u64,
    position: usize,
    first: u64,
    /// Its changes outside of prepare sections.
    changes: u64,
    steps: Vec<(Vec<u8>, Step)>,
    /// RocksDB ends a batch so under the policies in which it does not show how many numbers it takes.
    ends_with_noop: bool,
    has_other_policy: bool,
    is_repeated: bool,
}

/// What becomes of a transaction.
#[derive(Debug)]
enum Step {
    /// With so many changes.
    Prepare(u64),
    Commit,
    Rollback,
}

impl<'a> Numbering<'a> {
    /// Whether `file` has batches.
    pub fn applies_to(file: &LogFile) -> bool {
        file.payload_type() == Some("WriteBatch")
    }

    /// `None` if `record` is no sound batch.
    pub fn of(record: &Record<'a>) -> Option<Self> {
        let file = Some(record.file()).filter(|file| Self::applies_to(file))?;
        let (batch, origin) = (record.payload().ok()?, Origin::of(file));
        let engine = origin.engine(|engine| operation::fit(&batch, engine)).ok()?;
        let mut found = Self {
            file,
            index: record.index(),
            position: record.position() as usize,
            first: operation::first_sequence(&batch).ok()?,
            changes: 0,
            steps: Vec::new(),
            ends_with_noop: false,
            has_other_policy: false,
            is_repeated: origin.repeats(&batch),
        };
        let mut prepared = None;
        let walked = operation::walk(&batch, engine, |it| {
            let mut step = |step| found.steps.push((it.key.unwrap_or_default().to_vec(), step));
            found.ends_with_noop = it.name == NOOP;
            match it.name {
                _ if it.family.is_some() => *prepared.as_mut().unwrap_or(&mut found.changes) += 1,
                BEGIN_PREPARE => {
                    prepared = Some(0);
                    found.has_other_policy |= it.tag != WRITE_COMMITTED;
                }
                END_PREPARE => step(Step::Prepare(prepared.take().unwrap_or(0))),
                COMMIT => step(Step::Commit),
                ROLLBACK => step(Step::Rollback),
                _ => {}
            }
            Ok(())
        });
        walked.ok().map(|_| found)
    }
}

/// The gaps between the batches that it is shown, in log order.
#[derive(Debug, Default)]
pub struct SequenceGaps<'a> {
    most_listed: usize,
    listed: Vec<Damage>,
    /// By folder, how many more there are.
    unlisted: HashMap<&'a Path, u64>,
    /// The folders of databases in which a whole batch shares one number, so that a gap proves nothing.
    irregular: HashSet<&'a Path>,
    /// The file and the number of the last record.
    last: Option<(&'a LogFile, u64)>,
    /// The sequence number that is to come next, if that is known.
    next: Option<u64>,
    /// The gap before the last batch. It counts once the next batch has not gone back to fill it.
    pending: Option<(Numbering<'a>, Range<u64>)>,
    /// The numbers of the last batch that came before its turn.
    early: Range<u64>,
    /// The changes in each transaction that waits for its commit.
    prepared: HashMap<Vec<u8>, u64>,
}

impl<'a> SequenceGaps<'a> {
    /// Lists so many gaps, and counts the rest.
    pub fn new(most_listed: usize) -> Self {
        Self { most_listed, ..Self::default() }
    }

    /// Takes the next batch, or `None` for damage, which explains any gap that follows it.
    pub fn add(&mut self, batch: Option<Numbering<'a>>) {
        let Some(mut batch) = batch else { return self.start_over() };
        let follows = |(file, index): (&LogFile, u64)| {
            index + 1 == batch.index
                && (file.id() == batch.file.id() || goes_on_in(file, batch.file))
        };
        if !self.last.replace((batch.file, batch.index)).is_some_and(follows) {
            self.start_over();
        }
        let taken = self.numbers_taken(&mut batch);
        if batch.has_other_policy {
            self.irregular.insert(folder_of(batch.file.path()));
        }
        if batch.is_repeated || taken == Some(0) {
            return;
        }
        if let Some((_, gap)) = self.pending.take_if(|(_, gap)| gap.contains(&batch.first)) {
            self.early = gap.end..self.next.replace(gap.start).unwrap_or(gap.end);
        }
        self.settle();
        let next = self.next.map(|it| if self.early.contains(&it) { self.early.end } else { it });
        let end = taken.map(|taken| batch.first.saturating_add(taken));
        self.next = end.map(|end| end.max(next.unwrap_or(0)));
        let gap = next.map(|next| next..batch.first).filter(|gap| !gap.is_empty());
        self.pending = gap.map(|gap| (batch, gap));
    }

    /// The gaps that are listed, and how many more there are.
    pub fn finish(mut self) -> (Vec<Damage>, u64) {
        self.settle();
        self.listed.retain(|gap| !self.irregular.contains(folder_of(gap.file())));
        self.unlisted.retain(|folder, _| !self.irregular.contains(folder));
        (self.listed, self.unlisted.into_values().sum())
    }

    fn start_over(&mut self) {
        self.settle();
        (self.next, self.early) = (None, 0..0);
        // A name may have been used again in what was not seen.
        self.prepared.clear();
    }

    /// `None` if it does not show that, or commits a transaction that was not seen.
    fn numbers_taken(&mut self, batch: &mut Numbering<'_>) -> Option<u64> {
        let mut taken = Some(batch.changes).filter(|_| !batch.ends_with_noop);
        for (name, step) in batch.steps.drain(..) {
            match step {
                Step::Prepare(changes) => _ = self.prepared.insert(name, changes),
                Step::Commit => {
                    taken = taken.zip(self.prepared.remove(&name)).map(|it| it.0 + it.1);
                }
                Step::Rollback => _ = self.prepared.remove(&name),
            }
        }
        taken
    }

    fn settle(&mut self) {
        let Some((Numbering { file, index, position, .. }, gap)) = self.pending.take() else {
            return;
        };
        if was_ingested(file, &gap) {
            return;
        }
        if self.listed.len() >= self.most_listed {
            *self.unlisted.entry(folder_of(file.path())).or_default() += 1;
            return;
        }
        let numbers = match gap.end - 1 {
            last if last == gap.start => format!("sequence number {last} is"),
            last => format!("sequence numbers {} to {last} are", gap.start),
        };
        let reason = format!(
            "{numbers} skipped before record {index}. Either batches are lost, or the database \
             ingested tables or wrote without its log"
        );
        self.listed.push(file.damage(Flaw::new(DamageKind::Missing, position..position, reason)));
    }
}

/// Whether no number may lie between two files. Among logs that have been flushed, any may be gone.
fn goes_on_in(earlier: &LogFile, later: &LogFile) -> bool {
    let Some((earlier, later)) = earlier.database().zip(later.database()) else { return false };
    let is_needed = |number| {
        let unflushed = later.manifest(digest::MANIFEST).and_then(|it| it.unflushed_log);
        unflushed.is_some_and(|first| first <= number)
    };
    later.continues(earlier) || later.follows(earlier).is_some_and(is_needed)
}

/// Whether the MANIFEST beside `file` accounts for every number of the `gap`.
fn was_ingested(file: &LogFile, gap: &Range<u64>) -> bool {
    file.database().and_then(|it| it.manifest(digest::MANIFEST)).is_some_and(|digest| {
        let below = |number| digest.ingested.partition_point(|&it| it < number) as u64;
        below(gap.end) - below(gap.start) == gap.end - gap.start
    })
}
