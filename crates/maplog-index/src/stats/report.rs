//! Checking a whole log.

use std::convert::Infallible;
use std::ops::ControlFlow;

use maplog_core::{Damage, Record};

use crate::scan::{Batch, Scan};

/// What reading and inflating all of a log found.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The records that can be delivered.
    pub records: u64,
    /// The bytes in their payloads, joined and inflated.
    pub bytes: u64,
    /// The losses in log order, up to [`Limits::damage_entries`](maplog_core::Limits).
    pub damage: Vec<Damage>,
    /// The number of losses, kept or not.
    pub damage_count: u64,
    /// The bytes of the log in them.
    pub damaged_bytes: u64,
}

impl Report {
    /// Whether nothing was lost.
    pub fn is_clean(&self) -> bool {
        self.damage_count == 0
    }

    /// Checks a batch, and shows `visit` each deliverable record with its length.
    #[inline]
    pub(crate) fn of<'a>(batch: &Batch<'a>, mut visit: impl FnMut(&Record<'a>, u64)) -> Self {
        let mut damage = Vec::new();
        let ControlFlow::<Infallible, _>::Continue((records, bytes)) = batch.try_fold(
            (0, 0),
            #[inline(always)]
            |(records, bytes), item| {
                let measured = item.and_then(|record| {
                    record.try_len().inspect(|&length| visit(&record, length as u64))
                });
                ControlFlow::Continue(match measured {
                    Ok(length) => (records + 1, bytes + length as u64),
                    Err(loss) => {
                        note(&mut damage, loss);
                        (records, bytes)
                    }
                })
            },
        );
        let damaged_bytes = damage.iter().map(|loss| loss.range().end - loss.range().start).sum();
        Self { records, bytes, damage_count: damage.len() as u64, damaged_bytes, damage }
    }

    pub(crate) fn append(&mut self, later: Self, damage_entries: usize) {
        self.records += later.records;
        self.bytes += later.bytes;
        self.damage_count += later.damage_count;
        self.damaged_bytes += later.damaged_bytes;
        let room = damage_entries.saturating_sub(self.damage.len());
        self.damage.extend(later.damage.into_iter().take(room));
    }
}

/// The records of a sub-batch that will not inflate all report the same loss, which counts once.
#[cold]
fn note(damage: &mut Vec<Damage>, loss: Damage) {
    if damage.last() != Some(&loss) {
        damage.push(loss);
    }
}

impl Scan<'_> {
    /// Checks every checksum and inflates everything.
    pub(crate) fn verify(self) -> Report {
        let damage_entries = self.options.source.limits.damage_entries;
        let mut report = Report::default();
        let Ok(()) = self.in_order::<_, Infallible>(
            |batch| Report::of(batch, |_, _| {}),
            |part, _| {
                report.append(part, damage_entries);
                Ok(())
            },
        );
        report
    }
}
