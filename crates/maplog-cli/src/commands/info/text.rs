//! The page that `info` shows people.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use maplog::decode::ChannelTypes;
use maplog::format::osiris::{Tracked, TrackingEntry, TrackingKind};
use maplog::{ClockJump, Format, Log, LogFile, Report, StreamSummary, Summary};

use super::{Channels, sparkline};
use crate::output::escape::Escaped;
use crate::output::table::{self, Column};
use crate::output::units::{self, count_of, grouped};
use crate::output::{style, terminal};

const LABEL_WIDTH: usize = 8;
const LEAST_BARS: usize = 10;
const JUMPS_LISTED: usize = 5;
const FINGERPRINTS_LISTED: usize = 3;

pub(super) fn write(
    output: &mut impl Write,
    paths: &[PathBuf],
    log: &Log,
    summary: &Summary<'_>,
    channels: &Channels<'_>,
) -> io::Result<()> {
    let width = terminal::width();
    for (mut label, value) in facts(paths, log, summary) {
        let wrapped = width.map(|width| terminal::wrap(&value, width - LABEL_WIDTH - 1));
        for line in wrapped.unwrap_or(vec![value]) {
            let label = std::mem::take(&mut label);
            writeln!(output, "{0}{label:<LABEL_WIDTH$}{0:#} {line}", style::HEADING)?;
        }
    }
    let mut columns = streams(summary, channels, sparkline::COLUMNS);
    // Names are needed whole to select by, so the activity gives way first.
    if let excess @ 1.. = width.map_or(0, |it| table::full_width(&columns).saturating_sub(it)) {
        columns =
            streams(summary, channels, sparkline::COLUMNS.saturating_sub(excess).max(LEAST_BARS));
    }
    table::write(output, columns)?;
    table::write(output, queues(log, summary))?;
    table::write(output, tracking(summary))
}

fn facts(paths: &[PathBuf], log: &Log, summary: &Summary<'_>) -> Vec<(&'static str, String)> {
    let report = &summary.report;
    let mut facts = vec![
        ("Log", name(paths)),
        ("Format", format!("{} ({})", formats(log), super::variant(log))),
        ("Size", size(log)),
        (
            "Records",
            format!("{}, with {} of payload", grouped(report.records), units::size(report.bytes)),
        ),
    ];
    if let Some(span) = summary.span_ns() {
        let length = units::duration(span.end().abs_diff(*span.start()));
        facts.push((
            "Time",
            format!("{} to {} ({length})", units::time(*span.start()), units::time(*span.end())),
        ));
    }
    facts.extend(jumps(&summary.jumps));
    let sequences = || summary.streams.iter().filter_map(|stream| stream.sequences.as_ref());
    if let (Some(low), Some(high)) =
        (sequences().map(|it| *it.start()).min(), sequences().map(|it| *it.end()).max())
    {
        facts.push(("Sequence", format!("{low} to {high}")));
    }
    facts.push(("Damage", damage(report)));
    facts
}

fn jumps(jumps: &[ClockJump]) -> Vec<(&'static str, String)> {
    let describe = |jump: &ClockJump| {
        let (from, to) = (units::time(jump.from_ns), units::time(jump.to_ns));
        let way = if jump.to_ns < jump.from_ns { "back" } else { "forward" };
        let length = units::duration(jump.to_ns.abs_diff(jump.from_ns));
        ("Jump", format!("{length} {way} at record {}, from {from} to {to}", jump.index))
    };
    let mut lines: Vec<_> = jumps.iter().take(JUMPS_LISTED).map(describe).collect();
    if jumps.len() > JUMPS_LISTED {
        lines.push(("Jump", "and more, which --json lists".to_owned()));
    }
    lines
}

fn name(paths: &[PathBuf]) -> String {
    let first = paths.first().map(|path| path.as_os_str().as_encoded_bytes()).unwrap_or_default();
    match paths.len() {
        ..=1 => Escaped(first).to_string(),
        count => format!("{} and {} more", Escaped(first), count - 1),
    }
}

fn formats(log: &Log) -> String {
    let formats: BTreeSet<Format> = log.files().iter().filter_map(LogFile::format).collect();
    let names: Vec<&str> = formats.into_iter().map(Format::name).collect();
    if names.is_empty() { "unknown".to_owned() } else { names.join(", ") }
}

fn size(log: &Log) -> String {
    let mut size = units::size(log.size());
    if log.files().len() > 1 {
        size += &format!(" in {} files", grouped(log.files().len() as u64));
    }
    if let Some(codec) = log.files().iter().find_map(LogFile::compression) {
        size += &format!(", inflated from {codec}");
    }
    size
}

fn damage(report: &Report) -> String {
    if report.is_clean() {
        return "none".to_owned();
    }
    let mut kinds = BTreeMap::new();
    for damage in &report.damage {
        *kinds.entry(damage.kind()).or_insert(0) += 1;
    }
    let mut kinds: Vec<String> =
        kinds.iter().map(|(kind, n)| format!("{} {kind}", grouped(*n))).collect();
    if report.damage_count > report.damage.len() as u64 {
        kinds.push(format!(
            "{} unlisted",
            grouped(report.damage_count - report.damage.len() as u64)
        ));
    }
    let (losses, size) =
        (count_of(report.damage_count, "loss", "losses"), units::size(report.damaged_bytes));
    format!("{0}{losses}{0:#} over {size}: {1}", style::DAMAGE, kinds.join(", "))
}

fn text(bytes: Option<&[u8]>) -> String {
    bytes.map(|bytes| Escaped(bytes).to_string()).unwrap_or_default()
}

fn lcm_types(types: &ChannelTypes<'_>) -> String {
    let mut parts = Vec::from_iter(types.type_name());
    let mut unknown = types.unknown_fingerprints();
    parts.extend(unknown.by_ref().take(FINGERPRINTS_LISTED).map(|it| format!("unknown {it:016x}")));
    if unknown.next().is_some() {
        parts.push("and more".to_owned());
    }
    parts.join(", ")
}

fn streams(summary: &Summary<'_>, channels: &Channels<'_>, bars: usize) -> Vec<Column> {
    let type_of = |stream: &StreamSummary<'_>| match stream.name.and_then(|name| channels.get(name))
    {
        Some(types) => lcm_types(types),
        None => text(stream.type_name),
    };
    let streams = || summary.streams.iter();
    let span = summary.span_ns().filter(|span| span.start() < span.end());
    let activity = |stream: &StreamSummary<'_>| {
        Some(sparkline::draw(stream.activity.as_ref()?, span.clone()?, bars))
    };
    vec![
        Column::text("STREAM", streams().map(|stream| text(stream.name))),
        Column::numbers("RECORDS", streams().map(|stream| grouped(stream.records))),
        Column::numbers("BYTES", streams().map(|stream| units::size(stream.bytes))),
        Column::numbers(
            "RATE",
            streams().map(|stream| stream.rate().map(units::rate).unwrap_or_default()),
        ),
        Column::text("ACTIVITY", streams().map(|stream| activity(stream).unwrap_or_default()))
            .styled(style::ACTIVITY),
        Column::text("TYPE", streams().map(type_of)),
    ]
}

/// The streams that are RabbitMQ's.
pub(super) fn queues_of<'s, 'a>(
    log: &Log,
    summary: &'s Summary<'a>,
) -> impl Iterator<Item = &'s StreamSummary<'a>> + use<'s, 'a> {
    let all_are = log.format() == Some(Format::Osiris);
    let streams = summary.streams.iter();
    streams.filter(move |it| all_are || it.queue.is_some() || it.tracking_bytes.is_some())
}

fn queues(log: &Log, summary: &Summary<'_>) -> Vec<Column> {
    let cells = |cell: fn(&StreamSummary<'_>) -> Option<String>| {
        queues_of(log, summary).map(move |stream| cell(stream).unwrap_or_default())
    };
    vec![
        Column::text("STREAM", cells(|it| Some(text(it.name)))),
        Column::text("VHOST", cells(|it| Some(text(Some(it.virtual_host.as_ref()?.as_bytes()))))),
        Column::text("QUEUE", cells(|it| it.queue.clone())),
        Column::numbers("FIRST", cells(|it| Some(it.sequences.as_ref()?.start().to_string()))),
        Column::numbers("LAST", cells(|it| Some(it.sequences.as_ref()?.end().to_string()))),
        Column::numbers("TRACKING", cells(|it| it.tracking_bytes.map(units::size))),
    ]
}

/// Only a consumer has one, though a producer may have its name.
pub(super) fn lag(stream: &StreamSummary<'_>, entry: &TrackingEntry<'_>) -> Option<u64> {
    stream.lag(entry.id).filter(|_| entry.value.kind() == TrackingKind::Offset)
}

fn tracking(summary: &Summary<'_>) -> Vec<Column> {
    let entries = || {
        summary
            .streams
            .iter()
            .flat_map(|stream| stream.tracking.entries().map(move |entry| (stream, entry)))
    };
    let describe = |value| match value {
        Tracked::Sequence { publishing_id, chunk } => {
            ("producer", format!("publishing id {publishing_id}, in the chunk at offset {chunk}"))
        }
        Tracked::Offset(offset) => ("consumer", format!("offset {offset}")),
        Tracked::Timestamp(ms) => {
            ("timestamp", ms.checked_mul(1_000_000).map_or_else(|| format!("{ms} ms"), units::time))
        }
        other => (other.kind().name(), String::new()),
    };
    vec![
        Column::text("STREAM", entries().map(|(stream, _)| text(stream.name))),
        Column::text("TRACKED", entries().map(|(_, entry)| describe(entry.value).0.to_owned())),
        Column::text("NAME", entries().map(|(_, entry)| text(Some(entry.id)))),
        Column::text("LATEST", entries().map(|(_, entry)| describe(entry.value).1)),
        Column::numbers(
            "LAG",
            entries().map(|(stream, entry)| lag(stream, &entry).map(grouped).unwrap_or_default()),
        ),
    ]
}
