//! What Python is told of each stream.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use maplog::decode::{ChannelTypes, LcmTypes, StreamTypes, channel_types, stream_types};
use maplog::format::osiris::TrackingEntry;
use maplog::text::copy_text;
use maplog::{Error, Format, Log, StreamSummary, Summary};

/// The fields of Python's `Stream`.
pub(crate) type StreamFields = (
    String,
    Option<String>,
    u64,
    u64,
    Option<i64>,
    Option<i64>,
    Option<String>,
    BTreeMap<String, String>,
    Option<String>,
    Option<(i64, i64)>,
    Option<u64>,
    BTreeMap<String, u64>,
);

/// The named streams of `summary`. Their types take more scans, which are made only where they can tell.
pub(crate) fn describe(
    log: &Log,
    summary: &Summary<'_>,
    types: &LcmTypes,
) -> Result<Vec<StreamFields>, Error> {
    let (query, has_types) = (log.query(), types.fingerprints().next().is_some());
    let is_declared = log.files().iter().any(|it| it.format() == Some(Format::Pocolog));
    let channels = if has_types { channel_types(&query, types)? } else { BTreeMap::new() };
    let defined =
        if has_types || is_declared { stream_types(&query, types)? } else { BTreeMap::new() };
    let fields = |stream: &StreamSummary<'_>| {
        let (name, defined) = (stream.name?, defined.get(&stream.name));
        let (start, end) = stream.activity.as_ref().map(|it| it.span_ns().into_inner()).unzip();
        let by_fingerprint = channels.get(name).and_then(ChannelTypes::type_name);
        let lag = |entry: TrackingEntry<'_>| Some((copy_text(entry.id), stream.lag(entry.id)?));
        Some((
            copy_text(name),
            by_fingerprint.or(stream.type_name.map(copy_text)),
            stream.records,
            stream.bytes,
            start,
            end,
            defined.and_then(StreamTypes::definition),
            defined.map(|it| it.metadata.clone()).unwrap_or_default(),
            stream.queue.clone(),
            stream.sequences.clone().map(RangeInclusive::into_inner),
            stream.tracking_bytes,
            stream.tracking.entries().filter_map(lag).collect(),
        ))
    };
    Ok(summary.streams.iter().filter_map(fields).collect())
}
