//! Small LCM logs whose fields are known.

use maplog::decode::{Decoder, LcmTypes};
use maplog::{Log, Query, Selection, SelectionError};

use crate::support::open;

const TYPES: &str = "
    struct flat_t { int64_t utime; float f; double d[2]; }
    struct text_t { int8_t time; string s; int8_t length; byte y[length]; }";

pub(super) fn decoder() -> Decoder {
    Decoder::with_types(LcmTypes::parse("test.lcm", TYPES).unwrap())
}

fn message(name: &str, members: &[&[u8]]) -> Vec<u8> {
    let types = decoder().lcm_types().clone();
    let fingerprint = types.fingerprints().find(|&it| types.names(it) == [name]).unwrap();
    [&fingerprint.to_be_bytes()[..], &members.concat()].concat()
}

pub(super) fn flat(utime: i64, f: f32, d: f64) -> (&'static str, Vec<u8>) {
    let members: [&[u8]; 4] = [&utime.to_be_bytes(), &f.to_be_bytes(), &[0; 8], &d.to_be_bytes()];
    ("FLAT", message("flat_t", &members))
}

pub(super) fn text(time: u8, s: &str, y: &[u8]) -> (&'static str, Vec<u8>) {
    let length = (s.len() as u32 + 1).to_be_bytes();
    ("TEXT", message("text_t", &[&[time], &length, s.as_bytes(), &[0, y.len() as u8], y]))
}

/// The headers' times are 100 s, 101 s and so on.
pub(super) fn bytes_of(events: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut writer = maplog_write::lcm::Writer::new(Vec::new());
    for (number, (channel, payload)) in (0..).zip(events) {
        writer
            .write_event(number, (100 + number) * 1_000_000, channel.as_bytes(), payload)
            .unwrap();
    }
    writer.into_inner()
}

pub(super) fn log_of(events: &[(&str, Vec<u8>)]) -> Log {
    open("test.lcmlog", bytes_of(events))
}

/// The query, once its names have been checked.
pub(super) fn select<'a>(
    log: &'a Log,
    settings: &[(&str, &str)],
) -> Result<Query<'a>, SelectionError> {
    let selection =
        settings.iter().try_fold(Selection::new(), |all, (name, it)| all.with(name, it))?;
    let query = selection.query_with(log, &decoder())?;
    query.check_streams()?;
    Ok(query)
}

pub(super) fn notes(log: &Log) -> String {
    log.notices().iter().map(|notice| format!("{notice}\n")).collect()
}
