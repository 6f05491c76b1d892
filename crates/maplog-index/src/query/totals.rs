//! Checking and summing up what a query selects.

use std::convert::Infallible;

use maplog_core::scan::{Batch, Catalog, Stretch};
use maplog_core::{Damage, Error, Record};

use super::{Limit, Query};
use crate::scan::{Feed, Scan};
use crate::stats::Check;
use crate::{Report, Summary};

impl<'a> Query<'a> {
    /// Checks and inflates the records, in parallel. Of a database's folder it also checks the
    /// current MANIFEST, whose damage is reported but whose records are not counted.
    pub fn verify(&self) -> Report {
        let mut report = self.scan().verify();
        if self.add_store(&mut report, false, &|it| it.scan().verify()) {
            self.log.note_unread_tables();
        }
        report
    }

    /// As [`verify`](Self::verify), but also puts each batch's records to a test that `inspector` makes,
    /// looks harder for warnings, and counts them as damage. A MANIFEST that passes is then put to
    /// `check_manifest` as a whole.
    #[doc(hidden)]
    pub fn inspect<I>(
        &self,
        inspector: impl Fn() -> I + Sync,
        check_manifest: impl Fn(&Query<'_>) -> Option<Damage>,
    ) -> Report
    where
        I: FnMut(&Record<'_>) -> Option<Damage>,
    {
        let mut report = self.scan().inspect(&inspector);
        let check = |manifest: &Query<'_>| {
            let mut report = manifest.scan().inspect(&inspector);
            let loss = report.is_clean().then(|| check_manifest(manifest)).flatten();
            report.append(Report::of_losses(Vec::from_iter(loss)), self.damage_entries());
            report
        };
        if self.add_store(&mut report, true, &check) {
            self.log.note_unread_tables();
        }
        report.append(Report::of_losses(report.warnings.clone()), self.damage_entries());
        report
    }

    /// Does all that [`verify`](Self::verify) does, and sums up each stream. Streams without records
    /// are listed only if the query selects everything, and tracking only if it selects whole streams.
    ///
    /// # Errors
    ///
    /// If there are more streams than the log's limits allow.
    pub fn summary(&self) -> Result<Summary<'a>, Error> {
        let catalog = self.catalog_of_whole_streams();
        let mut summary = self.scan().summary(self.log.name(), catalog, !self.reverse)?;
        self.add_store(&mut summary.report, false, &|it| it.scan().verify());
        if !summary.jumps.is_empty() {
            self.log.note_jumps();
        }
        Ok(summary)
    }

    /// Adds what the files around the log show, unless the query was to stop short of the log's end.
    fn add_store(&self, report: &mut Report, thorough: bool, check: Check<'_>) -> bool {
        let stopped = matches!(self.limit, Some(Limit::Head(_)))
            || self.part.is_some()
            || self.log.options.strict && !report.is_clean();
        if !stopped {
            report.append(self.log.check_store(thorough, check), self.damage_entries());
        }
        !stopped
    }

    fn damage_entries(&self) -> usize {
        self.log.options.source.limits.damage_entries
    }

    /// The tracking of the streams that fill folders, if they are selected by name and nothing else.
    /// Batches of a filtered scan do not have it.
    fn catalog_of_whole_streams(&self) -> Catalog<'a> {
        let (mut catalog, options) = (Catalog::default(), &self.log.options);
        if self.filter.streams.is_empty()
            || !self.filter.keeps_streams_whole()
            || self.limit.is_some()
        {
            return catalog;
        }
        let files = self.log.source.files().iter();
        let wanted = files.filter(|file| self.filter.wants_stream(file.stream()));
        let feed = Feed::pieces(wanted.map(Stretch::whole).collect(), options.split_size, None);
        let Ok(()) = Scan::new(feed, options, options.strict).in_order::<_, Infallible>(
            |batch| batch.whole_piece().map(Batch::catalog).unwrap_or_default(),
            |part, _| {
                catalog.append(part);
                Ok(())
            },
        );
        catalog
    }
}
