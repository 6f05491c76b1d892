use maplog::decode::ChannelTypes;
use maplog::format::osiris::{Tracked, TrackingEntry};
use maplog::text::copy_text;
use maplog::{Activity, ClockJump, Format, Log, LogFile, StreamSummary, Summary};
use serde_json::{Value, json};

use super::Channels;
use super::text::broker::{lag, queues_of};
use crate::output::json::report;

pub(super) fn describe(log: &Log, summary: &Summary<'_>, channels: &Channels<'_>) -> Value {
    let span = summary.span_ns();
    let named = summary.streams.iter().filter_map(|it| Some(stream(it, channels.get(it.name?))));
    let tracking = summary
        .streams
        .iter()
        .flat_map(|stream| stream.tracking.entries().map(|entry| tracked(stream, entry)));
    let mut value = report(log, &summary.report);
    value["variant"] = super::variant(log).into();
    value["start_ns"] = span.as_ref().map(|span| *span.start()).into();
    value["end_ns"] = span.as_ref().map(|span| *span.end()).into();
    value["streams"] = named.collect();
    if log.files().iter().any(|file| file.format() == Some(Format::Osiris)) {
        value["queues"] = queues_of(log, summary).map(queue).collect();
    }
    if !summary.runs.is_empty() {
        value["runs"] = summary.runs.iter().map(super::runs::describe).collect();
    }
    value["jumps"] = summary.jumps.iter().map(jump).collect();
    value["tracking"] = tracking.collect();
    value["files"] = log.files().iter().map(file).collect();
    value
}

fn stream(stream: &StreamSummary<'_>, types: Option<&ChannelTypes<'_>>) -> Value {
    let span = stream.activity.as_ref().map(Activity::span_ns);
    let mut value = json!({
        "name": stream.name.map(copy_text),
        "type": stream.type_name.map(copy_text),
        "records": stream.records,
        "bytes": stream.bytes,
        "start_ns": span.as_ref().map(std::ops::RangeInclusive::start),
        "end_ns": span.as_ref().map(std::ops::RangeInclusive::end),
        "rate_hz": stream.rate(),
    });
    if stream.queue.is_some() {
        value["queue"] = stream.queue.clone().into();
    }
    if let Some(types) = types {
        value["type"] = types.type_name().into();
        value["unknown_fingerprints"] =
            types.unknown_fingerprints().map(|it| format!("{it:016x}")).collect();
    }
    value
}

fn queue(stream: &StreamSummary<'_>) -> Value {
    json!({
        "stream": stream.name.map(copy_text),
        "queue": stream.queue,
        "virtual_host": stream.virtual_host,
        "records": stream.records,
        "first_offset": stream.sequences.as_ref().map(std::ops::RangeInclusive::start),
        "last_offset": stream.sequences.as_ref().map(std::ops::RangeInclusive::end),
        "tracking_bytes": stream.tracking_bytes,
    })
}

fn jump(jump: &ClockJump) -> Value {
    json!({"index": jump.index, "from_ns": jump.from_ns, "to_ns": jump.to_ns})
}

fn tracked(stream: &StreamSummary<'_>, entry: TrackingEntry<'_>) -> Value {
    let (value, chunk): (Value, _) = match entry.value {
        Tracked::Sequence { publishing_id, chunk } => (publishing_id.into(), Some(chunk)),
        Tracked::Offset(offset) => (offset.into(), None),
        Tracked::Timestamp(ms) => (ms.into(), None),
        _ => (Value::Null, None),
    };
    json!({
        "stream": stream.name.map(copy_text),
        "kind": entry.value.kind().name(),
        "id": copy_text(entry.id),
        "value": value,
        "chunk": chunk,
        "lag": lag(stream, &entry),
    })
}

fn file(file: &LogFile) -> Value {
    let mut value = json!({
        "path": file.path().to_string_lossy(),
        "format": file.format().map(Format::name),
        "variant": file.variant(),
        "size": file.bytes().len(),
        "compression": file.compression().map(|codec| codec.to_string()),
    });
    if let Some(run) = file.run() {
        value["run"] = run.to_string_lossy().into();
    }
    value
}
