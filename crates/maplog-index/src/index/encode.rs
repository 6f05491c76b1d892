//! From a run of records and losses to the bytes of a shard.

use maplog_core::{Damage, DamageKind, Locator, Record, RecordExt};
use zerocopy::little_endian::U64;
use zerocopy::{FromZeros, IntoBytes};

use super::layout::{
    Column, LossEntry, NO_RESUME, RUN_SAMPLING, SHARD_ITEMS, ShardEntry, ShardHeader, StreamEntry,
    Text, ZONE_RECORDS, Zone,
};
use crate::Item;
use crate::stream_table::StreamTable;

/// The most of a stream's name that a shard stores, which keeps the shard's size within a `u32`.
pub(super) const MAX_NAME_LEN: usize = 16 * 1024;

/// A shard, and its entry as far as the shard alone determines it.
pub(super) struct Encoded {
    pub(super) entry: ShardEntry,
    pub(super) bytes: Vec<u8>,
}

/// The lowest and the highest of some values; the wrong way round if there are none.
#[derive(Clone, Copy)]
struct Extremes(i64, i64);

impl Extremes {
    const NONE: Self = Self(i64::MAX, i64::MIN);

    #[inline(always)]
    fn with(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }
}

/// One field of a zone's records. Its extremes are found afterwards, in a loop of their own.
struct Values {
    values: [i64; ZONE_RECORDS],
    /// Which records lack the field, and how many.
    is_absent: [bool; ZONE_RECORDS],
    absent: usize,
}

impl Values {
    const NONE: Self = Self { values: [0; _], is_absent: [false; _], absent: 0 };

    #[inline(always)]
    fn set(&mut self, record: usize, value: Option<i64>) {
        match value {
            Some(value) => self.values[record % ZONE_RECORDS] = value,
            None => (self.is_absent[record % ZONE_RECORDS], self.absent) = (true, self.absent + 1),
        }
    }

    fn take_extremes(&mut self, records: usize) -> Extremes {
        let (values, widen) =
            (&self.values[..records], |all: Extremes, &it| all.with(Extremes(it, it)));
        let extremes = match std::mem::take(&mut self.absent) {
            0 if values.is_sorted() => return Extremes(values[0], values[records - 1]),
            absent if absent == records => Extremes::NONE,
            _ => values
                .iter()
                .zip(self.is_absent)
                .filter(|(_, absent)| !absent)
                .map(|(it, _)| it)
                .fold(Extremes::NONE, widen),
        };
        self.is_absent.fill(false);
        extremes
    }
}

fn zone((time, sequence): (Extremes, Extremes)) -> Zone {
    Zone {
        time_ns: [time.0.into(), time.1.into()],
        sequence: [sequence.0.into(), sequence.1.into()],
    }
}

/// What changes with every record. It is passed by value so that it stays in registers.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    records: usize,
    /// The number of records at which the zone or the shard is full.
    next_stop: usize,
}

impl Tally {
    pub(super) const START: Self = Self { records: 0, next_stop: ZONE_RECORDS };
}

/// Gathers shards. It keeps its memory between them.
pub(super) struct Encoder<'a> {
    positions: Box<[u64; SHARD_ITEMS]>,
    stream_of: Box<[u16; SHARD_ITEMS]>,
    runs: Runs,
    streams: StreamTable<'a>,
    declared: Vec<&'a [u8]>,
    /// The times and sequence numbers of the zone being filled.
    times: Values,
    sequences: Values,
    zones: Vec<(Extremes, Extremes)>,
    has_timeless: bool,
    losses: Vec<LossEntry>,
    contexts: Vec<U64>,
    text: Vec<u8>,
    finished: Vec<Encoded>,
}

impl Default for Encoder<'_> {
    fn default() -> Self {
        fn column<T: Clone + Default>() -> Box<[T; SHARD_ITEMS]> {
            let zeroed = vec![T::default(); SHARD_ITEMS].try_into();
            zeroed.unwrap_or_else(|_| unreachable!("it was made with this length"))
        }
        Self {
            positions: column(),
            stream_of: column(),
            runs: Runs::default(),
            streams: StreamTable::default(),
            declared: Vec::new(),
            times: Values::NONE,
            sequences: Values::NONE,
            zones: Vec::new(),
            has_timeless: false,
            losses: Vec::new(),
            contexts: Vec::new(),
            text: Vec::new(),
            finished: Vec::new(),
        }
    }
}

impl<'a> Encoder<'a> {
    /// Adds what a split holds besides records and losses.
    pub(super) fn add_context(&mut self, positions: &[usize], declared: Vec<&'a [u8]>) {
        self.contexts.extend(positions.iter().map(|&position| U64::new(position as u64)));
        self.declared = declared;
    }

    /// Adds an item of the file that holds `bytes`, starting a new shard if this one is full.
    #[inline(always)]
    pub(super) fn add(&mut self, mut tally: Tally, item: Item<'a>, bytes: &[u8]) -> Tally {
        if tally.records == tally.next_stop {
            tally = self.make_room(tally.records);
        }
        match item {
            Ok(record) => self.add_record(tally, &record, bytes),
            Err(loss) => Tally {
                next_stop: tally.next_stop.min(self.add_loss(tally.records, &loss)),
                ..tally
            },
        }
    }

    /// Ends the shard, and returns all that were made since the last call.
    pub(super) fn take_shards(&mut self, tally: Tally) -> Vec<Encoded> {
        if tally.records + self.losses.len() + self.contexts.len() + self.declared.len() > 0 {
            self.finish(tally.records);
        }
        std::mem::take(&mut self.finished)
    }

    #[inline(always)]
    fn add_record(&mut self, tally: Tally, record: &Record<'a>, bytes: &[u8]) -> Tally {
        let (locator, place) = (record.locator(), tally.records % SHARD_ITEMS);
        if locator.frame != locator.position {
            self.runs.add(place, locator);
        }
        self.positions[place] = locator.position as u64;
        self.stream_of[place] = self.streams.number(record, bytes) as u16;
        self.times.set(place, record.header_time_ns());
        self.sequences.set(place, record.sequence());
        Tally { records: tally.records + 1, ..tally }
    }

    /// Returns how many records the shard now has room for.
    #[cold]
    fn add_loss(&mut self, records: usize, damage: &Damage) -> usize {
        let kind = DamageKind::ALL.iter().position(|&kind| kind == damage.kind()).unwrap_or(0);
        self.losses.push(LossEntry {
            after_records: (records as u32).into(),
            kind: kind as u8,
            range: [damage.range().start.into(), damage.range().end.into()],
            reason: push_text(&mut self.text, damage.reason().as_bytes()),
        });
        SHARD_ITEMS - self.losses.len()
    }

    /// Ends the zone or the shard.
    #[cold]
    fn make_room(&mut self, records: usize) -> Tally {
        let room = SHARD_ITEMS - self.losses.len();
        if records == room {
            self.finish(records);
            return Tally::START;
        }
        self.end_zone(ZONE_RECORDS);
        Tally { records, next_stop: room.min(records + ZONE_RECORDS) }
    }

    fn end_zone(&mut self, records: usize) {
        self.has_timeless |= self.times.absent > 0;
        self.zones.push((self.times.take_extremes(records), self.sequences.take_extremes(records)));
    }

    fn finish(&mut self, records: usize) {
        if let in_zone @ 1.. = records - self.zones.len() * ZONE_RECORDS {
            self.end_zone(in_zone);
        }
        let streams = self.stream_entries(records);
        let mut bytes = Vec::with_capacity(size_of::<ShardHeader>() + 2 * records);
        bytes.resize(size_of::<ShardHeader>(), 0);
        bytes.extend(streams.as_bytes());
        for &extremes in &self.zones {
            bytes.extend(zone(extremes).as_bytes());
        }
        for part in [self.losses.as_bytes(), self.contexts.as_bytes(), &self.text] {
            bytes.extend(part);
        }
        let count = |length: usize| (length as u32).into();
        let header = ShardHeader {
            position: Column::pack(&self.positions[..records], true, &mut bytes),
            stream: Column::pack_below(
                &self.stream_of[..records],
                self.streams.streams().len(),
                &mut bytes,
            ),
            has_runs: (!self.runs.starts.is_empty()).into(),
            run: Column::pack(&self.runs.samples(records), true, &mut bytes),
            run_start: Column::pack(
                &[&self.runs.starts[..], &[records as u64]].concat(),
                true,
                &mut bytes,
            ),
            run_lead: Column::pack(&self.runs.leads, false, &mut bytes),
            run_ordinal: Column::pack(&self.runs.ordinals, false, &mut bytes),
            first_slot: self.runs.first_slot.into(),
            streams: count(streams.len()),
            zones: count(self.zones.len()),
            losses: count(self.losses.len()),
            contexts: count(self.contexts.len()),
        };
        bytes.extend([0; size_of::<u64>()]);
        bytes[..size_of::<ShardHeader>()].copy_from_slice(header.as_bytes());
        let none = (Extremes::NONE, Extremes::NONE);
        let entry = ShardEntry {
            records: count(records),
            length: count(bytes.len()),
            checksum: crc32c::crc32c(&bytes).into(),
            losses: header.losses,
            resume_at: NO_RESUME.into(),
            zone: zone(
                self.zones.drain(..).fold(none, |all, one| (all.0.with(one.0), all.1.with(one.1))),
            ),
            has_timeless: std::mem::take(&mut self.has_timeless).into(),
            ..ShardEntry::new_zeroed()
        };
        self.finished.push(Encoded { entry, bytes });
        self.runs = Runs::default();
        self.streams.clear();
        self.losses.clear();
        self.contexts.clear();
        self.text.clear();
    }

    /// The streams that have records, and then those that are declared.
    fn stream_entries(&mut self, records: usize) -> Vec<StreamEntry> {
        let mut counts = vec![0u32; self.streams.streams().len()];
        match &mut counts[..] {
            [only] => *only = records as u32,
            counts => {
                for &stream in &self.stream_of[..records] {
                    counts[usize::from(stream)] += 1;
                }
            }
        }
        let declared = self.declared.drain(..).map(|name| ((Some(name), 0), 0));
        (self.streams.streams().iter().copied().zip(counts).chain(declared))
            .map(|((name, context), records)| StreamEntry {
                context: (context as u64).into(),
                records: records.into(),
                has_name: name.is_some().into(),
                name: push_text(&mut self.text, name.unwrap_or_default()),
            })
            .collect()
    }
}

fn push_text(text: &mut Vec<u8>, bytes: &[u8]) -> Text {
    let (start, kept) = (text.len() as u32, &bytes[..bytes.len().min(MAX_NAME_LEN)]);
    text.extend(kept);
    Text { start: start.into(), length: (kept.len() as u32).into() }
}

/// The records of formats whose frames hold several.
#[derive(Default)]
struct Runs {
    starts: Vec<u64>,
    leads: Vec<u64>,
    ordinals: Vec<u64>,
    first_slot: u16,
    /// The frame of the last run, and the position of its records if they are packed at one.
    last: Option<(usize, Option<usize>)>,
}

impl Runs {
    #[inline(always)]
    fn add(&mut self, number: usize, locator: Locator) {
        let run = Some((locator.frame, locator.slot.map(|_| locator.position)));
        if run != self.last {
            self.last = run;
            self.start(number, locator.position - locator.frame, locator.ordinal, locator.slot);
        }
    }

    /// The run of every [`RUN_SAMPLING`]th record.
    fn samples(&self, records: usize) -> Vec<u64> {
        let (mut samples, ends) = (Vec::new(), self.starts.iter().skip(1).map(|&end| end as usize));
        for (run, end) in (0..self.starts.len() as u64).zip(ends.chain([records])) {
            samples.resize(end.div_ceil(RUN_SAMPLING), run);
        }
        samples
    }

    #[inline(never)]
    fn start(&mut self, number: usize, lead: usize, ordinal: u64, slot: Option<u16>) {
        if number == 0 {
            self.first_slot = slot.unwrap_or(0);
        }
        self.starts.push(number as u64);
        self.leads.push(lead as u64);
        self.ordinals.push(ordinal);
    }
}
