//! Verifying that payloads decode.

use std::sync::atomic::{AtomicU64, Ordering};

use maplog_core::{LogFileExt, RecordExt};
use maplog_index::QueryExt;

use crate::decode::{DecodeError, DecodeErrorKind, Decoder};
use crate::{Damage, DamageKind, Flaw, Log, Query, Record, Report};

impl Log {
    /// Does all that [`verify`](Self::verify) does for `query`, which must be on this log, and decodes
    /// every payload. One that does not fit its type is damage, and so is each warning.
    ///
    /// Payloads that have no known type cannot be checked; a [notice](Self::notices) counts them.
    pub fn verify_deep(&self, query: &Query<'_>, decoder: &Decoder) -> Report {
        let untyped = AtomicU64::new(0);
        let inspector = || {
            let (mut decoder, untyped) = (decoder.clone(), &untyped);
            move |record: &Record<'_>| {
                let error = decoder.decode(record).err()?;
                let loss = loss(record, &error);
                untyped.fetch_add(loss.is_none().into(), Ordering::Relaxed);
                loss
            }
        };
        let report = query.inspect(inspector, unfinished_manifest);
        let untyped = untyped.into_inner();
        let log = query.log();
        // A count that was cut short would stay among the notices for good.
        if untyped > 0 && log.check_not_cancelled().is_ok() {
            let message = format!("payloads of no known type were not decoded: {untyped} of them");
            log.notify(log.name(), message);
        }
        report
    }
}

/// `None` if nothing says what the payload should have been.
fn loss(record: &Record<'_>, error: &DecodeError) -> Option<Damage> {
    let kind = match error.kind() {
        DecodeErrorKind::Damaged(damage) => return Some(damage.clone()),
        DecodeErrorKind::OverLimit => DamageKind::OverLimit,
        DecodeErrorKind::Malformed => DamageKind::BadPayload,
        _ => return None,
    };
    let reason = format!("record {} does not decode: {error}", record.index());
    Some(record.damage(kind, reason))
}

/// A MANIFEST that was cut between two edits has no flaw, but may lack what a database needs to open.
fn unfinished_manifest(manifest: &Query<'_>) -> Option<Damage> {
    let mut lacking = vec!["log_number", "next_file_number", "last_sequence"];
    let (mut decoder, mut last) = (Decoder::new(), None);
    for record in manifest.records().flatten() {
        let edit = decoder.decode(&record).ok()?;
        lacking.retain(|field| edit.get(field).is_none());
        last = Some(record);
    }
    let (field, last) = (lacking.first()?, last?);
    let reason = format!("no edit gives the {field}, so the database won't open");
    let end = last.range().end as usize;
    Some(last.file().damage(Flaw::new(DamageKind::Missing, end..end, reason)))
}
