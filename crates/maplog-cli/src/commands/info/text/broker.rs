//! The tables of a RabbitMQ log: its queues, and their producers and consumers.

use maplog::format::osiris::{Tracked, TrackingEntry, TrackingKind};
use maplog::{Format, Log, StreamSummary, Summary};

use super::text;
use crate::output::table::Column;
use crate::output::units::{self, grouped};

/// The streams that are RabbitMQ's.
pub(crate) fn queues_of<'s, 'a>(
    log: &Log,
    summary: &'s Summary<'a>,
) -> impl Iterator<Item = &'s StreamSummary<'a>> + use<'s, 'a> {
    let all_are = log.format() == Some(Format::Osiris);
    let streams = summary.streams.iter();
    streams.filter(move |it| all_are || it.queue.is_some() || it.tracking_bytes.is_some())
}

pub(super) fn queues(log: &Log, summary: &Summary<'_>) -> Vec<Column> {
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
pub(crate) fn lag(stream: &StreamSummary<'_>, entry: &TrackingEntry<'_>) -> Option<u64> {
    stream.lag(entry.id).filter(|_| entry.value.kind() == TrackingKind::Offset)
}

pub(super) fn tracking(summary: &Summary<'_>) -> Vec<Column> {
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
