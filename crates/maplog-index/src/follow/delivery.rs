//! The unread items of all files, as one numbered run.

use maplog_core::{DamageKind, Flaw, LogFileExt, RecordExt};

use super::cursor::Unread;
use super::files::Files;
use crate::Item;

#[derive(Debug, Default)]
pub(super) struct Delivery {
    next_index: u64,
}

impl Delivery {
    /// What `files` hold beyond their cursors, which move as the items are taken.
    pub(super) fn unread<'a>(
        &'a mut self,
        files: &'a mut Files,
    ) -> impl Iterator<Item = Item<'a>> + Send + 'a {
        let (files, trails) = files.for_reading();
        let mut readers = files
            .filter_map(|(file, view)| {
                let wal = file
                    .wal
                    .map(|number| (number, &file.folder, file.was_there, file.cursor.is_settled));
                Some((Unread::new(&mut file.cursor, view)?, view, wal))
            })
            .peekable();
        std::iter::from_fn(move || {
            loop {
                let (unread, view, wal) = readers.peek_mut()?;
                self.next_index += unread.take_skipped();
                let item = if let Some((number, folder, was_there, is_settled)) = *wal {
                    let trail = trails.entry(folder.clone()).or_default();
                    // A record, here or in a later log, tells best what was lost.
                    if (unread.next_record().is_some() || !is_settled)
                        && let Some(reason) =
                            trail.loss_before(number, unread.next_record(), was_there)
                    {
                        return Some(Err(view.damage(Flaw::new(
                            DamageKind::Missing,
                            0..0,
                            reason,
                        ))));
                    }
                    unread.next().inspect(|item| trail.pass(number, item))
                } else {
                    unread.next()
                };
                if let Some(item) = item {
                    let number = self.next_index;
                    self.next_index += u64::from(item.is_ok());
                    return Some(item.map(|record| record.renumbered(number)));
                }
                readers.next();
            }
        })
    }
}
