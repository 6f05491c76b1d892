//! Formatting records in parallel and writing them in order, in bounded memory.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use maplog::{Batch, Damage, LogFile, PayloadBuffer, Record};

use super::record::RecordFormat;
use crate::console::Console;
use crate::failure::{Failure, Outcome};

/// A worker stops formatting a batch here. Only compressed records can make one this long.
const PAGE_LIMIT: usize = 8 << 20;

type Item<'a> = Result<Record<'a>, Damage>;

/// Formatted records, and the damage among them.
#[derive(Default)]
pub(crate) struct Page {
    text: Vec<u8>,
    /// Each loss, and how much of the text comes before it.
    damage: Vec<(usize, Damage)>,
    /// How many items filled the page, if there may be more.
    full_after: Option<usize>,
    records: u64,
    /// Set if a file changed under the records, which must then not be printed.
    spoiled: Option<maplog::Error>,
    buffer: PayloadBuffer,
}

/// The parallel half: records to pages.
pub(crate) struct Formatter<'f> {
    format: &'f RecordFormat,
    spare: Mutex<Vec<Page>>,
}

impl<'f> Formatter<'f> {
    pub(crate) fn new(format: &'f RecordFormat) -> Self {
        Self { format, spare: Mutex::default() }
    }

    /// Formats `items` until they end or the page is full.
    pub(crate) fn fill<'a>(&self, items: impl Iterator<Item = Item<'a>>) -> Page {
        let mut page =
            self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        let mut files: Vec<&LogFile> = Vec::new();
        for (done, item) in (1..).zip(items) {
            if let Ok(record) = &item
                && files.last().is_none_or(|last| !std::ptr::eq(*last, record.file()))
            {
                files.push(record.file());
            }
            page.records += u64::from(item.is_ok());
            let pushed =
                item.and_then(|it| self.format.push(&mut page.text, &it, &mut page.buffer));
            // The records of a sub-batch that will not inflate all report the same loss.
            if let Err(loss) = pushed
                && page.damage.last().is_none_or(|(_, last)| *last != loss)
            {
                page.damage.push((page.text.len(), loss));
            }
            if page.text.len() >= PAGE_LIMIT {
                page.full_after = Some(done);
                break;
            }
        }
        files.sort_unstable_by_key(|file| std::ptr::from_ref(*file));
        files.dedup_by_key(|file| std::ptr::from_ref(*file));
        page.spoiled = files.into_iter().try_for_each(LogFile::check_unchanged).err();
        page
    }

    fn recycle(&self, mut page: Page) {
        // A page that held a huge record is dropped, to give its memory back.
        if page.text.capacity() <= 2 * PAGE_LIMIT {
            page.text.clear();
            page.damage.clear();
            (page.full_after, page.records) = (None, 0);
            self.spare.lock().unwrap_or_else(PoisonError::into_inner).push(page);
        }
    }
}

/// The sequential half: pages to standard output, damage to standard error.
pub(crate) struct Printer<'p> {
    formatter: &'p Formatter<'p>,
    console: &'p Console,
    records: u64,
    losses: u64,
    losses_to_list: u64,
}

impl<'p> Printer<'p> {
    /// Starts the output with the format's header.
    pub(crate) fn start(
        formatter: &'p Formatter<'p>,
        console: &'p Console,
        losses_to_list: usize,
    ) -> Result<Self, Failure> {
        io::stdout().write_all(formatter.format.header().as_bytes())?;
        Ok(Self {
            formatter,
            console,
            records: 0,
            losses: 0,
            losses_to_list: losses_to_list as u64,
        })
    }

    /// Prints the first `page` of `batch`, and then whatever did not fit on it.
    pub(crate) fn print_batch(&mut self, page: Page, batch: &Batch<'_>) -> Result<(), Failure> {
        match self.print_page(page)? {
            Some(done) => self.print_all(batch.records().skip(done)),
            None => Ok(()),
        }
    }

    /// Formats and prints `items` on this thread.
    pub(crate) fn print_all<'a>(
        &mut self,
        mut items: impl Iterator<Item = Item<'a>>,
    ) -> Result<(), Failure> {
        while self.print_page(self.formatter.fill(&mut items))?.is_some() {}
        Ok(())
    }

    fn print_page(&mut self, page: Page) -> Result<Option<usize>, Failure> {
        if let Some(error) = page.spoiled {
            return Err(error.into());
        }
        let mut stdout = io::stdout().lock();
        let mut written = 0;
        for (before, loss) in &page.damage {
            self.losses += 1;
            if self.losses <= self.losses_to_list {
                stdout.write_all(&page.text[written..*before])?;
                written = *before;
                self.console.damage(loss);
            }
        }
        stdout.write_all(&page.text[written..])?;
        stdout.flush()?;
        self.records += page.records;
        let full_after = page.full_after;
        self.formatter.recycle(page);
        Ok(full_after)
    }

    pub(crate) fn records(&self) -> u64 {
        self.records
    }

    pub(crate) fn finish(self) -> Outcome {
        self.console.unlisted_damage(self.losses.saturating_sub(self.losses_to_list));
        Outcome::of(self.losses)
    }
}
