//! Turning records into output in parallel and in bounded memory, however much a batch inflates to.

use std::ops::ControlFlow;

use maplog_core::{Damage, Error, ErrorKind, LogFile, LogFileExt, Record};

use super::Query;
use crate::Item;
use crate::cancel::is_cancellation;
use crate::last_loss::LastLoss;

/// Some output that records are added to, such as text or columns, for [`Query::for_each_page`] and
/// [`fill_pages`]. They end a page at about 8 MiB, however much its records inflate to.
pub trait Page<'a> {
    /// What a finished page gives.
    type Contents: Send;

    /// Adds `record`.
    ///
    /// # Errors
    ///
    /// If its payload will not inflate. The page must then be left as it was.
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage>;

    /// Roughly the bytes that the page has taken, beyond a few for each record. It is asked after each.
    fn size(&self) -> usize;

    /// Ends the page. It may still read the log.
    fn finish(self) -> Self::Contents;
}

/// What a [`Page`] came to. Its files were found unchanged after it was finished, so all that it
/// copied was really in the log.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FinishedPage<T> {
    /// What the records became.
    pub contents: T,
    /// The records offered to the page, with any that would not inflate.
    pub records: u64,
    /// Each loss, with the page's [size](Page::size) when it was met. One that several records in a
    /// row report is listed once.
    pub damage: Vec<(usize, Damage)>,
}

/// A page ends at this size. Only compressed or decoded records make one so large.
const FULL: usize = 8 << 20;

struct Filling<'a, P> {
    page: P,
    files: Vec<&'a LogFile>,
    /// The address of the last of those.
    last_file: usize,
    records: u64,
    bare_losses: usize,
    last_loss: LastLoss,
    damage: Vec<(usize, Damage)>,
}

/// A page, and if it ran out of room, how many items it took.
type Outcome<T> = Result<(FinishedPage<T>, Option<usize>), Error>;

impl<'a, P: Page<'a>> Filling<'a, P> {
    fn new(page: P) -> Self {
        Self {
            page,
            files: Vec::new(),
            last_file: 0,
            records: 0,
            bare_losses: 0,
            last_loss: LastLoss::default(),
            damage: Vec::new(),
        }
    }

    #[inline(always)]
    fn take(&mut self, item: Item<'a>) -> ControlFlow<()> {
        match item {
            Ok(record) => {
                let file = std::ptr::from_ref(record.file()).addr();
                if file != self.last_file {
                    self.last_file = file;
                    self.files.push(record.file());
                }
                self.records += 1;
                if let Err(loss) = self.page.push(&record) {
                    self.lose(loss);
                }
            }
            Err(loss) => {
                self.bare_losses += 1;
                self.lose(loss);
            }
        }
        if self.page.size() < FULL { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    #[cold]
    fn lose(&mut self, loss: Damage) {
        if self.last_loss.is_new(&loss) {
            self.damage.push((self.page.size(), loss));
        }
    }

    fn finish(self, ending: ControlFlow<()>) -> Outcome<P::Contents> {
        let Self { page, mut files, records, bare_losses, damage, .. } = self;
        if let Some((_, loss)) = damage.last().filter(|(_, loss)| is_cancellation(loss)) {
            return Err(Error::new(loss.file(), ErrorKind::Cancelled));
        }
        let contents = page.finish();
        files.sort_unstable_by_key(|file| file.id());
        files.dedup_by_key(|file| file.id());
        files.into_iter().try_for_each(LogFile::check_unchanged)?;
        let taken = ending.is_break().then_some(records as usize + bare_losses);
        Ok((FinishedPage { contents, records, damage }, taken))
    }
}

/// Fills pages from `items` on this thread, and hands each to `deliver`. It suits items that come one
/// at a time, such as a [`Follower`](crate::Follower)'s. The last page may be empty.
///
/// # Errors
///
/// As [`Query::for_each_page`].
pub fn fill_pages<'a, P: Page<'a>, E: From<Error>>(
    items: impl IntoIterator<Item = Result<Record<'a>, Damage>>,
    new_page: impl Fn() -> P,
    deliver: impl FnMut(FinishedPage<P::Contents>) -> Result<(), E>,
) -> Result<(), E> {
    fill(items.into_iter(), new_page, without_repeats(deliver))
}

/// Keeps from `deliver` a loss that the page before ended with.
fn without_repeats<T, R>(
    mut deliver: impl FnMut(FinishedPage<T>) -> R,
) -> impl FnMut(FinishedPage<T>) -> R {
    let mut last_loss = LastLoss::default();
    move |mut page| {
        page.damage.retain(|(_, loss)| last_loss.is_new(loss));
        deliver(page)
    }
}

fn fill<'a, P: Page<'a>, E: From<Error>>(
    mut items: impl Iterator<Item = Item<'a>>,
    new_page: impl Fn() -> P,
    mut deliver: impl FnMut(FinishedPage<P::Contents>) -> Result<(), E>,
) -> Result<(), E> {
    loop {
        let mut filling = Filling::new(new_page());
        let ending = items.try_for_each(|item| filling.take(item));
        deliver(filling.finish(ending)?.0)?;
        if ending.is_continue() {
            return Ok(());
        }
    }
}

impl<'a> Query<'a> {
    /// Fills pages in parallel, and hands them to `deliver` in order. A page may be empty.
    ///
    /// Beyond what [`for_each_batch`](Self::for_each_batch) does, it bounds the memory that compressed
    /// records take, counts each loss once, and delivers nothing from a file that has changed.
    /// The crate's page has an example.
    ///
    /// # Errors
    ///
    /// If the log was cut short or written over, or the work is cancelled; or the first error of
    /// `deliver`. Each ends the scan.
    pub fn for_each_page<P: Page<'a>, E: From<Error> + Send>(
        &self,
        new_page: impl Fn() -> P + Sync,
        deliver: impl FnMut(FinishedPage<P::Contents>) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let mut deliver = without_repeats(deliver);
        self.for_each_batch(
            |batch| {
                let mut filling = Filling::new(new_page());
                let ending = batch.try_fold(
                    (),
                    #[inline(always)]
                    |(), item| filling.take(item),
                );
                filling.finish(ending)
            },
            |outcome, batch| {
                let (page, taken) = outcome?;
                // What could not be fetched must not pass for damage.
                self.log.check_fetched()?;
                deliver(page)?;
                let Some(taken) = taken else { return Ok(()) };
                // A batch that overflows its page may fill very many.
                fill(batch.records().skip(taken), &new_page, |page| {
                    self.log.check_not_cancelled()?;
                    self.log.check_fetched()?;
                    deliver(page)
                })
            },
        )?;
        Ok(self.log.check_unchanged()?)
    }
}
