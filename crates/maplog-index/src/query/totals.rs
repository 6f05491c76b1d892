//! Checking and summing up what a query selects.

use std::convert::Infallible;

use maplog_core::scan::{Batch, Catalog, Stretch};
use maplog_core::{Damage, Error, LogFileExt, Record};

use super::companions::Check;
use super::{Limit, Query, Terms};
use crate::queues::is_segment;
use crate::scan::{Feed, Scan};
use crate::stats::{Report, Summary};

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

    /// See [`QueryExt::inspect`](crate::QueryExt::inspect).
    pub(super) fn verify_thoroughly<I>(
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
    /// If there are more streams than the log's limits allow, or the work is cancelled.
    pub fn summary(&self) -> Result<Summary<'a>, Error> {
        let catalog = self.catalog_of_whole_streams();
        let (mut summary, runs) = self.scan().summary(self.log, catalog, !self.terms.reverse)?;
        self.name_queues(&mut summary);
        self.add_store(&mut summary.report, false, &|it| it.scan().verify());
        self.log.check_not_cancelled()?;
        summary.runs = runs.describe(self.log, &summary.report.damage);
        if !summary.jumps.is_empty() {
            self.timeline().note_jumps();
        }
        Ok(summary)
    }

    fn name_queues(&self, summary: &mut Summary<'a>) {
        let Some(queues) = self.log.queues() else { return };
        for stream in &mut summary.streams {
            let names = queues.queue(stream.name).map(|it| (it.queue.into(), it.host.into()));
            (stream.queue, stream.virtual_host) = names.unzip();
        }
    }

    /// Adds what the files around the log show, unless the query was to stop short of the log's end.
    fn add_store(&self, report: &mut Report, thorough: bool, check: Check<'_>) -> bool {
        let stopped = matches!(self.terms.limit, Some(Limit::Head(_))) && !self.terms.each
            || self.terms.split.is_some()
            || report.is_cancelled()
            || self.log.options.strict && !report.is_clean();
        if stopped {
            return false;
        }
        let checked = self.log.check_store(thorough, check, self.cancel);
        let is_whole = checked.is_ok();
        let found = checked.unwrap_or_else(|_| Report::of_losses(vec![self.cancel.damage()]));
        report.append(found, self.damage_entries());
        is_whole
    }

    fn damage_entries(&self) -> usize {
        self.log.limits().damage_entries
    }

    /// The tracking of the streams that fill folders, if they are selected by name and nothing else.
    /// Batches of a filtered scan do not have it.
    fn catalog_of_whole_streams(&self) -> Catalog<'a> {
        let (mut catalog, options) = (Catalog::default(), &self.log.options);
        let Terms { filter, every, limit, .. } = &self.terms;
        if filter.wants_all() || !filter.keeps_streams_whole() || every.is_some() || limit.is_some()
        {
            return catalog;
        }
        let files = self.log.files().iter();
        let wanted = files.filter(|file| match file.stream() {
            None if !is_segment(file) => !filter.names_streams(),
            name => filter.wants_stream(name),
        });
        let feed = Feed::splits(wanted.map(Stretch::whole).collect(), options.split_size, None);
        let Ok(()) = Scan::new(feed, options, options.strict, self.cancel)
            .in_order::<_, Infallible>(
                |batch| batch.whole_split().map(Batch::catalog).unwrap_or_default(),
                |part, _| {
                    catalog.append(part);
                    Ok(())
                },
            );
        catalog
    }
}
