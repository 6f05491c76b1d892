//! A page that shares its records out among the pages of several tables.

use foldhash::HashMap;

use maplog_core::LogFileExt;

use super::outlets::Outlet;
use crate::{Damage, Page, Record};

/// What a page costs before it has any record.
const PAGE_OVERHEAD: usize = 4096;

/// Where records go.
pub(super) struct Routes<'r> {
    /// The number of each stream's table. `None` if one table takes everything.
    pub(super) tables: Option<HashMap<Option<&'r [u8]>, usize>>,
    /// Whether each run has its own files.
    pub(super) by_run: bool,
    /// Whether the records of other streams are still checked for damage.
    pub(super) checks_others: bool,
}

pub(super) struct Router<'r, P, F> {
    routes: &'r Routes<'r>,
    new_page: F,
    pages: Vec<(Outlet, P)>,
    places: HashMap<Outlet, usize>,
    /// The place of the page that took the last record.
    last: usize,
    size: usize,
}

impl<'r, P, F> Router<'r, P, F> {
    pub(super) fn new(routes: &'r Routes<'r>, new_page: F) -> Self {
        Self { routes, new_page, pages: Vec::new(), places: HashMap::default(), last: 0, size: 0 }
    }
}

impl<'a, P: Page<'a>, F: Fn(usize) -> P> Page<'a> for Router<'_, P, F> {
    /// Each file that got a record.
    type Contents = Vec<(Outlet, P::Contents)>;

    #[inline(never)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let table = self.routes.tables.as_ref().map_or(Some(&0), |it| it.get(&record.stream()));
        let Some(&table) = table else {
            return if self.routes.checks_others { record.try_len().map(drop) } else { Ok(()) };
        };
        let run = if self.routes.by_run { record.file().run_place().number } else { 0 };
        let outlet = Outlet { run, table };
        if self.pages.get(self.last).is_none_or(|(last, _)| *last != outlet) {
            self.last = *self.places.entry(outlet).or_insert_with(|| {
                self.size += PAGE_OVERHEAD;
                self.pages.push((outlet, (self.new_page)(table)));
                self.pages.len() - 1
            });
        }
        let page = &mut self.pages[self.last].1;
        let before = page.size();
        page.push(record)?;
        self.size += page.size().saturating_sub(before);
        Ok(())
    }

    fn size(&self) -> usize {
        self.size
    }

    fn finish(self) -> Self::Contents {
        self.pages.into_iter().map(|(outlet, page)| (outlet, page.finish())).collect()
    }
}
