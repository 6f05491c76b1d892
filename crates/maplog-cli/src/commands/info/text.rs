//! The page that `info` shows people.

pub(super) mod broker;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use maplog::decode::ChannelTypes;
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
    table::write(output, broker::queues(log, summary))?;
    table::write(output, broker::tracking(summary))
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
    facts.extend((!summary.runs.is_empty()).then(|| ("Runs", grouped(summary.runs.len() as u64))));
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
    // A URL's query may be a secret.
    let lower = first.to_ascii_lowercase();
    let is_web = lower.starts_with(b"http://") || lower.starts_with(b"https://");
    let first = first.split(|&it| is_web && it == b'?').next().unwrap_or_default();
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
