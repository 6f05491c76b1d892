//! Writers for the formats that maplog reads.
//!
//! Each writes to any [`std::io::Write`] a little at a time, so give it a buffered one. Input that a
//! format cannot hold is an [`InvalidInput`](std::io::ErrorKind::InvalidInput) error.
//!
//! ```
//! use maplog::write::lcm;
//!
//! let mut writer = lcm::Writer::new(Vec::new());
//! writer.write_event(0, 1_700_000_000_000_000, b"POSE", b"hi")?;
//! assert_eq!(writer.into_inner().len(), 34);
//! # Ok::<(), std::io::Error>(())
//! ```

use maplog_core::scan::Picked;
use maplog_index::{LastLoss, QueryExt};
use maplog_write::{Input, Outcome};
pub use maplog_write::{Output, abandon_outputs, lcm, leveldb, osiris, pocolog};

use crate::text::count_of;
use crate::{Damage, DamageKind, Error, Log, Query};

/// What went into a new log.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// The records.
    pub records: u64,
    /// How many of those were not chosen, but share an osiris chunk with one that was.
    pub unchosen: u64,
    /// The osiris offsets from the first one written to the stream's end that no longer have a message.
    pub skipped_offsets: u64,
}

impl Written {
    /// A sentence for the user about each way in which the new log is not simply the chosen records.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.skipped_offsets > 0 {
            let offsets = count_of(self.skipped_offsets, "offset", "offsets");
            notes.push(format!(
                "messages keep their offsets, so chunks that were lost or left out leave gaps: \
                 {offsets} in all"
            ));
        }
        if self.unchosen > 0 {
            let messages = count_of(self.unchosen, "message", "messages");
            notes.push(format!("chunks are copied whole, which adds {messages}"));
        }
        notes
    }
}

impl Log {
    /// Writes the records of `query`, which must be on this log, as a new and clean log of the same
    /// format and variant. Each loss goes to `on_damage`.
    ///
    /// One file gives a file, and a folder or several files a folder. A fleet gives its tree, less the
    /// runs of which nothing is selected. In another order than the
    /// log's, LCM or pocolog records are merged into one file. The output appears whole or not at all.
    /// What must be known before it is used, such as that a MANIFEST lacks edits, is added to the
    /// [notices](Self::notices).
    ///
    /// # Errors
    ///
    /// If the output cannot be written, would replace what it must not, the log changes meanwhile, or
    /// the query is cancelled.
    pub fn write<'a>(
        &'a self,
        query: &Query<'a>,
        output: &Output,
        mut on_damage: impl FnMut(Damage),
    ) -> Result<Written, Error> {
        #[cfg(feature = "urls")]
        crate::urls::check_local(&output.path, "a log can be written only to a local path")?;
        // Whichever log the caller names, it is the query's files that must not be replaced.
        let log = query.log();
        let companion_damage = log.companion_damage();
        let mut last_loss = LastLoss::default();
        let mut report = |loss: &Damage| {
            if loss.kind() != DamageKind::Cancelled && last_loss.is_new(loss) {
                on_damage(loss.clone());
            }
        };
        let (mut items, mut unreported) = (query.picked(), companion_damage.iter());
        let (mut done, mut reported) = (0, 0);
        let readable = std::iter::from_fn(|| {
            for item in &mut items {
                let Ok(picked) = item.inspect_err(|loss| report(loss)) else { continue };
                let (range, readable) = match &picked {
                    Picked::Record(record) => (record.range(), record.try_len().map(drop)),
                    Picked::All { range, .. } => (range.clone(), Ok(())),
                };
                done += range.end - range.start;
                if done - reported >= 1 << 20 {
                    reported = done;
                    log.report_progress(done.min(log.size()));
                }
                match readable {
                    Ok(()) => return Some(picked),
                    Err(loss) => report(&loss),
                }
            }
            // This comes last, but before the commit, which whoever hears of it may want to cancel.
            unreported.by_ref().for_each(&mut report);
            None
        });
        let (input, check_cancel) = (input_of(query), || log.check_not_cancelled());
        let Outcome { records, unchosen, skipped_offsets, notices } = maplog_write::rewrite(
            &input,
            readable,
            query.is_in_log_order(),
            output,
            &check_cancel,
        )?;
        log.note_what_was_not_copied(&companion_damage);
        notices.iter().for_each(|notice| log.notify(notice.path(), notice.message()));
        Ok(Written { records, unchosen, skipped_offsets })
    }
}

pub(crate) fn input_of<'a>(query: &Query<'a>) -> Input<'a> {
    Input { files: query.log().files(), paths: query.log().paths() }
}
