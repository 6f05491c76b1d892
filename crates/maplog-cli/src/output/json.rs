//! The JSON that `info` and `verify` share.

use maplog::text::escape_json;
use maplog::{Damage, Format, Log, Report};
use serde_json::{Value, json};

/// The totals and the damage of a log.
pub(crate) fn report(log: &Log, report: &Report) -> Value {
    json!({
        "format": log.format().map(Format::name),
        "size": log.size(),
        "records": report.records,
        "bytes": report.bytes,
        "damage_count": report.damage_count,
        "damage": report.damage.iter().map(damage).collect::<Value>(),
        "warnings": report.warnings.iter().map(damage).collect::<Value>(),
    })
}

fn damage(damage: &Damage) -> Value {
    json!({
        "kind": damage.kind().name(),
        "file": damage.file().to_string_lossy(),
        "start": damage.range().start,
        "end": damage.range().end,
        "reason": damage.reason(),
    })
}

pub(crate) fn render(value: &Value) -> Vec<u8> {
    let mut text = format!("{value:#}\n").into_bytes();
    escape_json(&mut text, 0);
    text
}
