//! Checking a whole log.

use std::convert::Infallible;
use std::ops::ControlFlow;

use maplog_core::scan::{self, Totals};
use maplog_core::{Damage, Record};

use crate::cancel::is_cancellation;
use crate::last_loss::LastLoss;
use crate::scan::{Batch, Scan};

/// What reading and inflating all of a log found.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The records that can be delivered.
    pub records: u64,
    /// The bytes in their payloads, joined and inflated.
    pub bytes: u64,
    /// The losses in log order, up to [`Limits::damage_entries`](maplog_core::Limits). If the work
    /// was cancelled, the last one says so, whatever that limit.
    pub damage: Vec<Damage>,
    /// The number of losses, kept or not.
    pub damage_count: u64,
    /// The bytes of the log in them.
    pub damaged_bytes: u64,
    /// What costs maplog no record, but would cost the log's own software some, such as an osiris
    /// `.index` that stops short.
    pub warnings: Vec<Damage>,
}

impl Report {
    /// Whether nothing was lost.
    pub fn is_clean(&self) -> bool {
        self.damage_count == 0
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.damage.last().is_some_and(is_cancellation)
    }

    /// Checks a batch, and shows `visit` each deliverable record with its length.
    #[inline]
    pub(crate) fn of<'a>(batch: &Batch<'a>, mut visit: impl FnMut(&Record<'a>, u64)) -> Self {
        let (mut damage, mut last_loss) = (Vec::new(), LastLoss::default());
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
                        if last_loss.is_new(&loss) {
                            damage.push(loss);
                        }
                        (records, bytes)
                    }
                })
            },
        );
        Self { records, bytes, ..Self::of_losses(damage) }
    }

    pub(crate) fn of_totals(Totals { records, bytes }: Totals) -> Self {
        Self { records, bytes, ..Self::default() }
    }

    pub(crate) fn of_losses(damage: Vec<Damage>) -> Self {
        let damaged_bytes = damage.iter().map(|loss| loss.range().end - loss.range().start).sum();
        Self { damage_count: damage.len() as u64, damaged_bytes, damage, ..Self::default() }
    }

    /// As [`of`](Self::of), but also puts each record that inflates to `inspect`.
    fn of_inspected<'a>(
        batch: &Batch<'a>,
        mut inspect: impl FnMut(&Record<'a>) -> Option<Damage>,
    ) -> Self {
        let (mut records, mut bytes, mut damage) = (0, 0, Vec::new());
        let mut last_loss = LastLoss::default();
        for item in batch.records() {
            match item.and_then(|record| Ok((record.try_len()?, record))) {
                Ok((length, record)) => {
                    (records, bytes) = (records + 1, bytes + length as u64);
                    damage.extend(inspect(&record));
                }
                Err(loss) if last_loss.is_new(&loss) => damage.push(loss),
                Err(_repeated) => {}
            }
        }
        Self { records, bytes, ..Self::of_losses(damage) }
    }

    pub(crate) fn append(&mut self, mut later: Self, damage_entries: usize) {
        self.records += later.records;
        self.bytes += later.bytes;
        self.damage_count += later.damage_count;
        self.damaged_bytes += later.damaged_bytes;
        let cancellation = later.damage.pop_if(|last| is_cancellation(last));
        let room = damage_entries.saturating_sub(self.damage.len());
        self.damage.extend(later.damage.into_iter().take(room).chain(cancellation));
        self.warnings.extend(later.warnings);
    }
}

impl<'a> Scan<'a> {
    /// Checks every checksum and inflates everything.
    pub(crate) fn verify(self) -> Report {
        self.total(|batch| match batch.whole_split().and_then(scan::Batch::totals) {
            Some(totals) => Report::of_totals(totals),
            None => Report::of(batch, |_, _| {}),
        })
    }

    /// The same, and puts the records of each batch to a test that `inspector` makes.
    pub(crate) fn inspect<I>(self, inspector: impl Fn() -> I + Sync) -> Report
    where
        I: FnMut(&Record<'a>) -> Option<Damage>,
    {
        self.total(|batch| Report::of_inspected(batch, inspector()))
    }

    fn total(self, check: impl Fn(&Batch<'a>) -> Report + Sync) -> Report {
        let damage_entries = self.options.files.limits.damage_entries;
        let mut report = Report::default();
        let Ok(()) = self.in_order::<_, Infallible>(check, |part, _| {
            report.append(part, damage_entries);
            Ok(())
        });
        report
    }
}
