//! Turning records into output in parallel and in bounded memory, however much a batch inflates to.

use std::ops::ControlFlow;

use maplog_core::{Damage, Error, LogFile, Record};

use crate::{Item, Query};

/// Some output that records are added to, such as text or columns.
pub trait Page<'a> {
    /// What a finished page gives.
    type Contents: Send;

    /// Adds `record`, or nothing if its payload will not inflate.
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage>;

    /// Roughly the bytes that the page has taken, beyond a few for each record.
    fn size(&self) -> usize;

    /// Ends the page. It may still read the log.
    fn finish(self) -> Self::Contents;
}

/// A finished page, of which every byte was really in the log.
#[derive(Debug)]
pub struct Filled<T> {
    /// What the records became.
    pub contents: T,
    /// The records offered to the page, with any that would not inflate.
    pub records: u64,
    /// Each loss, with the page's size when it was met.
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
    damage: Vec<(usize, Damage)>,
}

/// A page, and if it ran out of room, how many items it took.
type Outcome<T> = Result<(Filled<T>, Option<usize>), Error>;

impl<'a, P: Page<'a>> Filling<'a, P> {
    fn new(page: P) -> Self {
        Self {
            page,
            files: Vec::new(),
            last_file: 0,
            records: 0,
            bare_losses: 0,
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

    /// The records of a sub-batch that will not inflate all report the same loss, which counts once.
    #[cold]
    fn lose(&mut self, loss: Damage) {
        if self.damage.last().is_none_or(|(_, last)| *last != loss) {
            self.damage.push((self.page.size(), loss));
        }
    }

    fn finish(self, ending: ControlFlow<()>) -> Outcome<P::Contents> {
        let Self { page, mut files, records, bare_losses, damage, .. } = self;
        let contents = page.finish();
        files.sort_unstable_by_key(|file| file.id());
        files.dedup_by_key(|file| file.id());
        files.into_iter().try_for_each(LogFile::check_unchanged)?;
        let taken = ending.is_break().then_some(records as usize + bare_losses);
        Ok((Filled { contents, records, damage }, taken))
    }
}

/// Fills pages from `items` on this thread, and hands each to `deliver`.
pub fn fill_pages<'a, P: Page<'a>, E: From<Error>>(
    mut items: impl Iterator<Item = Item<'a>>,
    new_page: impl Fn() -> P,
    mut deliver: impl FnMut(Filled<P::Contents>) -> Result<(), E>,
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
    /// Fills pages in parallel, and hands them to `deliver` in order.
    #[doc(hidden)]
    pub fn for_each_page<P: Page<'a>, E: From<Error> + Send>(
        &self,
        new_page: impl Fn() -> P + Sync,
        mut deliver: impl FnMut(Filled<P::Contents>) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let mut last_loss = None;
        let mut deliver = |mut filled: Filled<P::Contents>| {
            let repeats = filled.damage.first().map(|(_, loss)| loss) == last_loss.as_ref();
            last_loss = filled.damage.last().map(|(_, loss)| loss.clone()).or(last_loss.take());
            filled.damage.drain(..filled.damage.len().min(repeats.into()));
            deliver(filled)
        };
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
                let (filled, taken) = outcome?;
                deliver(filled)?;
                taken.map_or(Ok(()), |it| {
                    fill_pages(batch.records().skip(it), &new_page, &mut deliver)
                })
            },
        )?;
        Ok(self.log.check_unchanged()?)
    }
}
