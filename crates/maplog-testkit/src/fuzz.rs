//! What the fuzz targets assert. It is here so that ordinary tests can replay their inputs.

use std::fs;
use std::path::Path;

use maplog::{Format, IndexFile, Limits, Log, OpenOptions, Query, Selection};

use crate::check::assert_same;
use crate::{
    Dice, Harm, Payloads, Specimen, check_dump, check_flow, check_lookups, check_order,
    check_parallel, check_query, check_recovery, contents, fuzz_decoders, fuzz_readers, fuzz_where,
};

/// A fuzz target's body.
pub type Target = fn(&[u8]);

/// Each target by name, those of the decoders too.
pub fn targets() -> impl Iterator<Item = (&'static str, Target)> {
    TARGETS.into_iter().chain(fuzz_readers::TARGETS).chain(fuzz_decoders::TARGETS)
}

const TARGETS: [(&str, Target); 9] = [
    ("leveldb", |input| any_bytes(Format::LevelDb, input)),
    ("osiris", |input| any_bytes(Format::Osiris, input)),
    ("lcm", |input| any_bytes(Format::Lcm, input)),
    ("pocolog", |input| any_bytes(Format::Pocolog, input)),
    ("detect", detection),
    ("osiris_index", segment_index),
    ("index_file", index_file),
    ("structured", structured),
    ("expression", fuzz_where::expression),
];

/// Checking every record many times over would take too long beyond this, and a few bytes of
/// sub-batch can claim 65,535.
const MOST_RECORDS: usize = 5000;

fn limits(spooled_bytes: u64) -> Limits {
    let mut limits = Limits::default();
    (limits.inflated_bytes, limits.spooled_bytes) = (1 << 20, spooled_bytes);
    limits
}

fn options(dice: &mut Dice<'_>) -> OpenOptions {
    Log::options()
        .limits(limits(1 << 20))
        .split_size(dice.within(50..3000))
        .index_file(IndexFile::None)
}

fn check_all(log: &Log, dice: &mut Dice<'_>) {
    if log.records().nth(MOST_RECORDS).is_none() {
        check_order(log);
        check_parallel(log, dice);
        check_dump(log, dice);
        check_query(log, log.query(), dice);
        check_lookups(log, &log.index().expect("an index"), dice);
        if let Some(record) = log.records().flatten().nth(dice.within(0..4)) {
            assert!(!format!("{:?} {:?}", record.native(), record.file().reader()).is_empty());
        }
        if log.format() == Some(Format::Osiris) {
            let count = |query: Query<'_>| query.records().flatten().count();
            let filtered = |or_unfiltered| count(log.query().filter_values(["a"], or_unfiltered));
            assert!(filtered(false) <= filtered(true) && filtered(true) <= count(log.query()));
        }
    }
}

/// Reads `input` as `format`: as it is, and with its checksums made good.
pub fn any_bytes(format: Format, input: &[u8]) {
    let dice = &mut Dice::seeded(input.len() as u64);
    let name = dice.pick(&["000012.log", "00000000000000000000.segment", "log"]);
    for bytes in [Some(input.to_vec()), mend_checksums(format, input)].into_iter().flatten() {
        let options = options(dice).salvage(dice.pick(&[false, true])).format(format);
        // Bytes that start as gzip may still be too much to spool.
        let Ok(log) = options.open_bytes(name, bytes) else { continue };
        check_all(&log, dice);
        // This takes a file and a thread, so most inputs go without.
        if dice.one_in(8) && log.records().nth(MOST_RECORDS).is_none() {
            let stored = zstd::encode_all(log.files()[0].bytes(), 1).expect("memory");
            let options = options.limits(limits(Limits::default().spooled_bytes));
            check_flow(name, &stored, [&options; 2], &Selection::new());
        }
    }
}

/// Follows the chain of lengths and stores the right checksums, so that the code behind them runs.
pub(crate) fn mend_checksums(format: Format, input: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = input.to_vec();
    let mut mend = |at: usize| match format {
        Format::LevelDb => {
            let &[_, _, _, _, low, high, kind] = bytes.get(at..)?.first_chunk()?;
            let header = if matches!(kind, 5..=8 | 11 | 131) { 11 } else { 7 };
            let end = at + header + usize::from(u16::from_le_bytes([low, high]));
            let checksum =
                maplog::format::leveldb::Checksum::MaskedCrc32c.of(bytes.get(at + 6..end)?);
            bytes[at..at + 4].copy_from_slice(&checksum.to_le_bytes());
            Some(end)
        }
        Format::Osiris => {
            let field = |offset| {
                Some(u32::from_be_bytes(*bytes.get(at + offset..)?.first_chunk()?) as usize)
            };
            let data = at + 48 + usize::from(*bytes.get(at + 44)?);
            let (end, trailer) = (data + field(36)?, field(40)?);
            let checksum = crc32fast::hash(bytes.get(data..end)?);
            bytes[at + 32..at + 36].copy_from_slice(&checksum.to_be_bytes());
            Some(end + trailer)
        }
        _ => None,
    };
    let first = if format == Format::Osiris { 8 } else { 0 };
    std::iter::successors(Some(first), |&at| mend(at)).for_each(drop);
    Some(bytes).filter(|bytes| bytes != input)
}

/// Whatever is detected must read as it does when that format is named.
pub fn detection(input: &[u8]) {
    let dice = &mut Dice::seeded(input.len() as u64);
    let (name, options) =
        (dice.pick(&["000012.log", "a.0.log", "run.wandb", "file"]), options(dice));
    match options.open_bytes(name, input.to_vec()) {
        Ok(log) => {
            let forced = log.format().into_iter().fold(options, OpenOptions::format);
            assert_eq!(
                forced.open_bytes(name, input.to_vec()).expect("a log").verify(),
                log.verify()
            );
            check_all(&log, dice);
        }
        Err(error) => assert!(error.to_string().starts_with(name)),
    }
}

/// The log that an input's first byte picks, for the targets whose input goes with a log.
fn companion(format: Option<Format>, choice: u8) -> Specimen {
    let dice = &mut Dice::seeded(choice.into());
    let format = format.unwrap_or(Format::ALL[usize::from(choice) % Format::ALL.len()]);
    Specimen::with_records(format, Payloads::Small, 30, dice)
}

/// No `.index` can change the records of an undamaged segment, or break the reading of a damaged one.
pub fn segment_index(input: &[u8]) {
    let Some((&choice, index)) = input.split_first() else { return };
    let (mut specimen, dice) =
        (companion(Some(Format::Osiris), choice), &mut Dice::seeded(choice.into()));
    specimen.sidecar = Some((specimen.name.replace("segment", "index"), index.to_vec()));
    let folder = tempfile::tempdir().expect("a folder");
    let log = options(dice).open(specimen.save(&folder.path().join("clean"))).expect("a log");
    assert_same(&contents(&log), &specimen.contents(), "with any index");
    if let Some(probe) = log.records().flatten().nth(dice.within(0..30)) {
        // Seeking is for large logs, but its planning runs on any.
        check_query(&log, log.query(), dice);
        assert_eq!(
            log.query()
                .sequence(probe.sequence().unwrap_or(0)..)
                .records()
                .flatten()
                .next()
                .map(|it| it.index()),
            Some(probe.index())
        );
    }
    Harm::any(dice, specimen.bytes.len(), &specimen.landmarks()).apply(&mut specimen.bytes, dice);
    let damaged =
        options(dice).format(Format::Osiris).open(specimen.save(&folder.path().join("damaged")));
    check_all(&damaged.expect("a log"), dice);
}

/// A stored index gives right answers or is done without. One that is forged, with good checksums,
/// may lie, but cannot make anything panic or hang.
pub fn index_file(input: &[u8]) {
    let Some((&choice, index)) = input.split_first() else { return };
    let (folder, dice) = (tempfile::tempdir().expect("a folder"), &mut Dice::seeded(choice.into()));
    let path = companion(None, choice).save(folder.path());
    let open = |name: &str, index: &[u8]| {
        fs::write(folder.path().join(name), index).expect("a writable folder");
        Log::options()
            .index_file(IndexFile::At(folder.path().join(name)))
            .open(&path)
            .expect("a log")
    };
    let log = open("as given", index);
    check_lookups(&log, &log.index().expect("an index"), dice);

    let log = open("forged", &forge_checksums(index.to_vec()).unwrap_or_default());
    let Some(index) = log.stored_index() else { return };
    let by_time = index.query().order(maplog::Order::Time).reverse().records();
    let by_stream = index.streams().flat_map(|stream| stream.range(..));
    for record in index.range(..).chain(by_time).chain(by_stream).take(MOST_RECORDS).flatten() {
        assert!(
            record.position() < log.size() && record.payload().map_or(0, |it| it.len()) <= 1 << 30
        );
    }
    assert!(index.damage().count() <= input.len());
}

/// Follows `docs/index-file.md` to store the right checksum for each shard and for the root.
fn forge_checksums(mut index: Vec<u8>) -> Option<Vec<u8>> {
    const FOOTER: usize = 36;
    const FILE: usize = 64;
    const SHARD: usize = 93;
    let number = |index: &[u8], at: usize| {
        Some(u32::from_le_bytes(*index.get(at..)?.first_chunk()?) as usize)
    };
    let footer = index.len().checked_sub(FOOTER)?;
    let [files, shards, jumps] = [8, 12, 16].map(|field| number(&index, footer + field));
    let first_shard = footer.checked_sub(jumps? * 4 + shards? * SHARD)?;
    for entry in (0..shards?).map(|shard| first_shard + shard * SHARD) {
        let (offset, length) = (number(&index, entry + 16)?, number(&index, entry + 24)?);
        let checksum = index.get(offset..offset + length).map_or(0, crc32c::crc32c);
        index[entry + 28..entry + 32].copy_from_slice(&checksum.to_le_bytes());
    }
    let checksum = crc32c::crc32c(&index[first_shard.checked_sub(files? * FILE)?..footer + 24]);
    index[footer + 24..footer + 28].copy_from_slice(&checksum.to_le_bytes());
    Some(index)
}

/// Writes a valid log as `input` says, damages it, and checks that the rest survives.
pub fn structured(input: &[u8]) {
    let dice = &mut Dice::scripted(input);
    let (format, payloads) = (
        dice.pick(Format::ALL),
        dice.pick(&[Payloads::Small, Payloads::Opaque, Payloads::Deceptive]),
    );
    // The damage is chosen first, so that the log's own choices do not use up the input.
    let script = (0..24).map(|_| dice.within(0..256) as u8).collect::<Vec<_>>();
    let (records, accident) = (dice.within(0..40), &mut Dice::scripted(&script));
    let original = Specimen::with_records(format, payloads, records, dice);
    let mut harmed = original.clone();
    if payloads == Payloads::Deceptive {
        harmed.harm(3, accident);
    } else {
        Harm::in_place(accident, harmed.bytes.len(), &harmed.landmarks())
            .apply(&mut harmed.bytes, accident);
    }
    let folder = tempfile::tempdir().expect("a folder");
    let log = options(dice).format(format).open(harmed.save(folder.path())).expect("a log");
    if payloads != Payloads::Deceptive {
        check_recovery(&original, &log);
    }
    check_all(&log, dice);
}

/// Starting inputs for the target called `name`, made by our own writers. `scratch` is a folder.
pub fn starting_inputs(name: &str, scratch: &Path) -> Vec<Vec<u8>> {
    if fuzz_decoders::TARGETS.iter().any(|(decoder, _)| *decoder == name) {
        return fuzz_decoders::starting_inputs(name);
    }
    if let Some(format) = name.strip_suffix("_reader").and_then(|it| it.parse().ok()) {
        return fuzz_readers::starting_inputs(format);
    }
    if name == "expression" {
        return fuzz_where::starting_inputs();
    }
    let input = |choice: u8| match name {
        "structured" => Dice::seeded(choice.into()).noise(200),
        "osiris_index" => {
            [vec![choice], companion(Some(Format::Osiris), choice).sidecar.unwrap_or_default().1]
                .concat()
        }
        "index_file" => {
            let stored = IndexFile::At(scratch.join(format!("{choice}.mlix")));
            let path = companion(None, choice).save(&scratch.join(choice.to_string()));
            let log = Log::options().split_size(700).index_file(stored).open(path).expect("a log");
            [
                vec![choice],
                fs::read(log.index().and_then(|it| it.store()).expect("an index")).expect("a file"),
            ]
            .concat()
        }
        _ => companion(name.parse().ok(), choice).bytes,
    };
    (0..24).map(input).chain(name.parse().map(once_misread).unwrap_or_default()).collect()
}

/// The small files among the library's faults that are of `format`.
fn once_misread(format: Format) -> Vec<Vec<u8>> {
    let faults = Path::new(env!("CARGO_MANIFEST_DIR")).join("../maplog/tests/faults");
    let within = |folder| fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path());
    let mut paths = Vec::from_iter(within(faults.join(format.name())).flat_map(within));
    paths.sort();
    let is_log = |bytes: &Vec<u8>| Log::options().open_bytes("log", bytes.clone()).is_ok();
    paths.into_iter().flat_map(fs::read).filter(|it| it.len() <= 40_000 && is_log(it)).collect()
}
