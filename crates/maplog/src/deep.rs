//! Verifying that payloads decode.

use std::convert::Infallible;
use std::sync::atomic::{AtomicU64, Ordering};

use maplog_core::{Database, DatabaseExt, Engine, LogFileExt, RecordExt};
use maplog_decode::{Numbering, SequenceGaps};
use maplog_index::QueryExt;

use crate::decode::{DecodeError, DecodeErrorKind, Decoder};
use crate::{Damage, DamageKind, Flaw, Log, Query, Record, Report};

impl Log {
    /// Does all that [`verify`](Self::verify) does for `query`, which must be on this log, and decodes
    /// every payload. One that does not fit its type is damage, and so is each warning. A gap
    /// in the sequence numbers of a write-ahead log is one.
    ///
    /// Payloads that have no known type cannot be checked; a [notice](Self::notices) counts them.
    pub fn verify_deep(&self, query: &Query<'_>, decoder: &Decoder) -> Report {
        let (untyped, disputed) = (AtomicU64::new(0), AtomicU64::new(0));
        let inspector = || {
            let (mut decoder, untyped, disputed) = (decoder.clone(), &untyped, &disputed);
            move |record: &Record<'_>| {
                let error = decoder.decode(record).err()?;
                let loss = loss(record, &error);
                let is_databases =
                    || matches!(record.type_name(), Some(b"WriteBatch" | b"VersionEdit"));
                let count = if is_databases() { disputed } else { untyped };
                count.fetch_add(loss.is_none().into(), Ordering::Relaxed);
                loss
            }
        };
        let mut report = query.inspect(inspector, unfinished_manifest);
        add_sequence_gaps(query, &mut report);
        let log = query.log();
        let doubt =
            "that RocksDB and Pebble read differently were not decoded, for want of --engine";
        for (count, which) in [(untyped, "of no known type were not decoded"), (disputed, doubt)] {
            let count = count.into_inner();
            // A count that was cut short would stay among the notices for good.
            if count > 0 && log.check_not_cancelled().is_ok() {
                log.notify(log.name(), format!("payloads {which}: {count} of them"));
            }
        }
        report
    }
}

/// Adds the gaps between those batches of `query` that follow each other in the log.
fn add_sequence_gaps(query: &Query<'_>, report: &mut Report) {
    let log = query.log();
    let has_stopped = || log.check_not_cancelled().is_err();
    if !log.files().iter().any(Numbering::applies_to) || has_stopped() {
        return;
    }
    let room = log.limits().damage_entries.saturating_sub(report.damage.len());
    let (mut gaps, mut cancellation) = (SequenceGaps::new(room), None);
    let Ok(()) = query.for_each_batch::<_, Infallible>(
        |batch| Vec::from_iter(batch.records().map(|item| item.map(|it| Numbering::of(&it)))),
        |items, _| {
            for item in items {
                gaps.add(item.unwrap_or_else(|loss| {
                    cancellation = Some(loss).filter(|it| it.kind() == DamageKind::Cancelled);
                    None
                }));
            }
            Ok(())
        },
    );
    let (listed, unlisted) = gaps.finish();
    report.damage_count += listed.len() as u64 + unlisted + u64::from(cancellation.is_some());
    report.damage.extend(listed.iter().cloned().chain(cancellation));
    report.warnings.extend(listed);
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
    let last = last?;
    // Pebble gives no log number until its first flush.
    if last.file().database().and_then(Database::engine) == Some(Engine::Pebble) {
        lacking.retain(|&field| field != "log_number");
    }
    let field = lacking.first()?;
    let reason = format!("no edit gives the {field}, so the database won't open");
    let end = last.range().end as usize;
    Some(last.file().damage(Flaw::new(DamageKind::Missing, end..end, reason)))
}
