//! The index: its size, building and extending it, lookups and queries.

use std::fs::{self, File};
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use maplog::format::{lcm, leveldb, pocolog};
use maplog::prelude::*;
use maplog::{Format, Index, IndexFile, IndexOrigin, Log, OpenOptions, Query};
use zerocopy::FromBytes;

use crate::data::Shape;
use crate::measure::{heading, in_process, maplog, medians, millis, process, ratio, row};
use crate::{Result, Settings};

const LOOKUPS: usize = 1_000_000;

pub(crate) fn run(settings: &Settings) -> Result {
    heading(
        "Index",
        &[
            "Log",
            "Bytes a record",
            "Build, of `verify`",
            "`get` on 10x the log",
            "One random `get`, of a `Vec<u64>`",
            "A loop of them",
            "0.1% query, faster than a scan",
            "Extend by 1%, of a rebuild",
        ],
    );
    for shape in Shape::plain().filter(|shape| shape.record_len == 100 && shape.is_wanted(settings))
    {
        let (path, stored) =
            (shape.file(settings, settings.mib)?, settings.folder.join("index.mlix"));
        let build = build(settings, &path, &stored)?;
        let log = stored_at(&stored).open(&path)?;
        let index = log.stored_index().ok_or("the stored index was not used")?;
        row(&[
            shape.to_string(),
            format!("{:.2}", fs::metadata(&stored)?.len() as f64 / index.len() as f64),
            build,
            get_command(settings, &shape, &path, &stored)?,
            random_get(settings, &log, &index)?,
            narrow_query(settings, &path, &stored, &index)?,
            extend(settings, &path)?,
        ]);
    }
    Ok(())
}

fn stored_at(index: &Path) -> OpenOptions {
    Log::options().index_file(IndexFile::At(index.to_owned()))
}

fn with_index(args: &str, path: &Path, index: &Path) -> Result<std::process::Command> {
    let mut command = maplog(args, path)?;
    command.arg("--index").arg(index);
    Ok(command)
}

fn build(settings: &Settings, path: &Path, stored: &Path) -> Result<String> {
    let mut index = process(with_index("index", path, stored)?);
    let from_nothing = Box::new(|| {
        _ = fs::remove_file(stored);
        index()
    });
    let [verify, build] = medians(settings.runs, [process(maplog("verify", path)?), from_nothing])?;
    Ok(format!("{} ({})", ratio(build, verify), millis(build)))
}

fn get_command(settings: &Settings, shape: &Shape, path: &Path, stored: &Path) -> Result<String> {
    let (small, small_index) =
        (shape.file(settings, (settings.mib / 10).max(1))?, stored.with_extension("small"));
    _ = fs::remove_file(&small_index);
    process(with_index("index", &small, &small_index)?)()?;
    let get = |path, index| -> Result<_> {
        let mut command = with_index("get", path, index)?;
        command.arg((stored_at(index).open(path)?.index()?.len() * 4 / 5).to_string());
        Ok(process(command))
    };
    let [small, large] =
        medians(settings.runs * 5, [get(&small, &small_index)?, get(path, stored)?])?;
    Ok(format!("{} ({})", ratio(large, small), millis(large)))
}

/// Both sides find a payload's length and read its first byte, and must agree on the sum.
fn random_get(settings: &Settings, log: &Log, index: &Index<'_>) -> Result<String> {
    let offsets: Vec<u64> = log.par_records().flatten().map(|record| record.position()).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let is_whole =
        |&number: &u64| index.get(number).is_ok_and(|record| record.as_slice().is_some());
    let numbers: Vec<u64> =
        std::iter::repeat_with(|| rng.u64(..index.len())).filter(is_whole).take(LOOKUPS).collect();
    let (bytes, format) = (log.files()[0].bytes(), log.format().ok_or("no format")?);
    let digest = |payload: Option<&[u8]>| payload.map_or(0, |it| it.len() + usize::from(it[0]));
    let by_offsets = || {
        numbers
            .iter()
            .map(|&n| digest(payload_at(format, &bytes[offsets[n as usize] as usize..])))
            .sum::<usize>()
    };
    let by_index = || {
        numbers
            .iter()
            .map(|&n| digest(index.get(n).ok().and_then(|it| it.as_slice())))
            .sum::<usize>()
    };
    if by_offsets() != by_index() {
        return Err("the index and the offsets disagree".into());
    }
    let [plain, ours] =
        medians(settings.runs, [in_process(|| Ok(by_offsets())), in_process(|| Ok(by_index()))])?;
    // Each number now waits for the lookup before, so the processor cannot overlap them.
    let chained = |look_up: &dyn Fn(u64) -> usize| {
        let zero = black_box(0);
        Ok(numbers.iter().fold(0, |last: usize, &n| look_up(n + (last as u64 & zero))))
    };
    let [plain_latency, our_latency] = medians(
        settings.runs.min(3),
        [
            in_process(|| {
                chained(&|n| digest(payload_at(format, &bytes[offsets[n as usize] as usize..])))
            }),
            in_process(|| chained(&|n| digest(index.get(n).ok().and_then(|it| it.as_slice())))),
        ],
    )?;
    let cell = |ours: f64, plain| {
        format!("{} ({:.0} ns)", ratio(ours, plain), ours * 1e9 / LOOKUPS as f64)
    };
    Ok(format!("{} | {}", cell(our_latency, plain_latency), cell(ours, plain)))
}

/// The least that a reader with a record's offset has to do.
#[inline(always)]
fn payload_at(format: Format, record: &[u8]) -> Option<&[u8]> {
    match format {
        Format::LevelDb => {
            let (header, rest) = leveldb::layout::Header::ref_from_prefix(record).ok()?;
            rest.get(..header.length.get().into())
        }
        Format::Lcm => {
            let (header, rest) = lcm::layout::EventHeader::ref_from_prefix(record).ok()?;
            rest.get(header.channel_length.get().try_into().ok()?..)?
                .get(..header.data_length.get().try_into().ok()?)
        }
        Format::Pocolog => {
            let (header, rest) = pocolog::layout::SampleHeader::ref_from_prefix(record).ok()?;
            rest.get(..header.data_size.get() as usize)
        }
        _ => {
            let (length, rest) = record.split_first_chunk()?;
            rest.get(..u32::from_be_bytes(*length) as usize)
        }
    }
}

/// The scan has both cores, and the indexed query one. Each run asks for another part of the log.
fn narrow_query(
    settings: &Settings,
    path: &Path,
    stored: &Path,
    index: &Index<'_>,
) -> Result<String> {
    let Some(span) = index.span_ns() else { return Ok("no times".to_owned()) };
    let width = (span.end() - span.start()) / 1000;
    let windows = || {
        (0..).map(|run| span.start() + width * (run * 379 % 1000)).map(|start| start..start + width)
    };
    let (indexed, bare) = (
        stored_at(stored).open(path)?,
        Log::options().index_file(IndexFile::None).seek(false).open(path)?,
    );
    let (mut for_scans, mut for_lookups, mut sums) = (windows(), windows(), [0, 0]);
    let [scanned, looked_up] = &mut sums;
    fn next<'a>(
        log: &'a Log,
        windows: &mut impl Iterator<Item = std::ops::Range<i64>>,
    ) -> Query<'a> {
        log.query().time(windows.next().unwrap_or_default())
    }
    let [scan, lookup] = medians(
        settings.runs,
        [
            in_process(|| {
                *scanned += next(&bare, &mut for_scans)
                    .par_records()
                    .flatten()
                    .map(|it| it.len())
                    .sum::<usize>();
                Ok(())
            }),
            in_process(|| {
                *looked_up += next(&indexed, &mut for_lookups)
                    .records()
                    .flatten()
                    .map(|it| it.len())
                    .sum::<usize>();
                Ok(())
            }),
        ],
    )?;
    if sums[0] != sums[1] {
        return Err("the scan and the indexed query disagree".into());
    }
    Ok(format!("{:.0}x ({:.2} ms)", scan / lookup, lookup * 1e3))
}

/// Times opening, indexing and storing, in the library.
fn extend(settings: &Settings, path: &Path) -> Result<String> {
    let folder = settings.folder.join("growing");
    fs::create_dir_all(&folder)?;
    let (growing, earlier, stored) = (
        folder.join(path.file_name().ok_or("no name")?),
        folder.join("earlier"),
        folder.join("index"),
    );
    let (mut source, mut copy) = (File::open(path)?, File::create(&growing)?);
    let size = source.metadata()?.len();
    io::copy(&mut source.by_ref().take(size * 100 / 101), &mut copy)?;
    stored_at(&earlier).open(&growing)?.index()?.store()?;
    source.seek(SeekFrom::Start(size * 100 / 101))?;
    io::copy(&mut source, &mut copy)?;
    copy.sync_all()?;

    let update = |from: Option<&Path>, origin| {
        _ = fs::remove_file(&stored);
        from.map(|earlier| fs::copy(earlier, &stored)).transpose()?;
        in_process(|| {
            let log = stored_at(&stored).open(&growing)?;
            let index = log.index()?;
            if index.origin() == origin {
                Ok(black_box(index.store()?))
            } else {
                Err(format!("the index was not {origin:?}").into())
            }
        })()
    };
    let [rebuild, extend] = medians(
        settings.runs,
        [
            Box::new(|| update(None, IndexOrigin::Built)),
            Box::new(|| update(Some(&earlier), IndexOrigin::Extended)),
        ],
    )?;
    fs::remove_dir_all(folder)?;
    Ok(format!("{:.1}% ({})", extend / rebuild * 100.0, millis(extend)))
}
