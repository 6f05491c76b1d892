//! Telling a query that cannot match from one that happens not to.

use std::collections::BTreeSet;

use maplog_core::text::copy_text;
use maplog_core::{Field, Format, LogFile};

use super::{Limit, Order, Query};
use crate::cancel::Cancelled;
use crate::filter::{Choice, Every};
use crate::index::Index;
use crate::queues::is_segment;

/// How many names are suggested in place of one that matches nothing.
const SUGGESTIONS: usize = 8;

/// Why a query makes no sense for its log, or could not be checked or split.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum QueryError {
    /// The query selects or orders by something that the format does not have.
    #[error("{format} records have no {}", plural(*field))]
    NoSuchField {
        /// The format.
        format: Format,
        /// What it lacks.
        field: Field,
    },
    /// A stream's name or pattern matches nothing.
    #[error("no stream matches \"{pattern}\"; {}", suggest(nearest))]
    NoSuchStream {
        /// The name or pattern.
        pattern: String,
        /// The log's most similar names, nearest first.
        nearest: Vec<String>,
    },
    /// A selection's `where` or `clock` names a column that no record of the log has.
    #[error("{setting}: there is no column \"{name}\"{advice}")]
    #[non_exhaustive]
    NoSuchColumn {
        /// `where` or `clock`.
        setting: &'static str,
        /// The column's name.
        name: String,
        /// The rest of the message, such as the most similar names.
        advice: String,
    },
    /// The query does not fall into [`splits`](Query::splits).
    #[error(
        "a query with a head, a tail, an every, times for each run or another order cannot be split"
    )]
    CannotSplit,
    /// The log's [`CancelFlag`](maplog_core::CancelFlag) was set before the index was ready.
    #[error("{}", maplog_core::ErrorKind::Cancelled)]
    Cancelled,
}

/// The error for a `setting` that names a column which is not there.
pub fn no_such_column(setting: &'static str, name: String, advice: String) -> QueryError {
    QueryError::NoSuchColumn { setting, name, advice }
}

fn plural(field: Field) -> &'static str {
    match field {
        Field::Time => "times",
        Field::Sequence => "sequence numbers",
        _ => "filter values",
    }
}

fn suggest(nearest: &[String]) -> String {
    if nearest.is_empty() {
        "the log has no named streams".to_owned()
    } else {
        format!("the nearest are {}", nearest.join(", "))
    }
}

impl Query<'_> {
    /// Checks that every file's format has what the query selects and orders by. It reads nothing.
    ///
    /// # Errors
    ///
    /// If one does not. The query itself would leave that file's records out, or put them last.
    pub fn check_fields(&self) -> Result<(), QueryError> {
        let goes_by_time = self.terms.filter.time_ns().is_some()
            || self.terms.order == Order::Time
            || matches!(self.terms.every, Some(Every::Interval(_)));
        let needs = [
            (Field::Time, goes_by_time && self.terms.filter.clock().is_none()),
            (Field::Sequence, self.terms.filter.wanted.sequence.is_some()),
            (Field::FilterValue, self.terms.filter.values.is_some()),
        ];
        for format in self.log.files().iter().filter_map(LogFile::format) {
            if let Some(&(field, _)) =
                needs.iter().find(|&&(field, needed)| needed && !format.has(field))
            {
                return Err(QueryError::NoSuchField { format, field });
            }
        }
        Ok(())
    }

    /// As [`check_streams`](Self::check_streams), once the query has given so many `records`. If
    /// they fill its [`head`](Self::head), it passes: checking could mean reading on, which a head
    /// promises not to do.
    ///
    /// # Errors
    ///
    /// If a name or pattern matches nothing.
    pub fn check_streams_after(&self, records: u64) -> Result<(), QueryError> {
        if self.terms.limit == Some(Limit::Head(records)) { Ok(()) } else { self.check_streams() }
    }

    /// Checks that each stream name or pattern matches some stream of the log, and that the log has the
    /// columns that a selection names. An `exclude` that matches nothing only leaves a notice.
    ///
    /// It is free after the query has been run and has met them all. Otherwise it needs the list of
    /// streams, and so the index or a scan. [`within`](Self::within) a split, which is to need
    /// neither, it always passes: check the query that the splits are cut from.
    ///
    /// # Errors
    ///
    /// If one matches nothing, or the scan is cancelled.
    pub fn check_streams(&self) -> Result<(), QueryError> {
        if self.terms.split.is_some() {
            return Ok(());
        }
        if let Some(error) = self.unmatched(&self.terms.filter.streams)?.into_iter().next() {
            return Err(error);
        }
        for error in self.unmatched(&self.terms.filter.excluded)? {
            self.log.notify(self.log.name(), format!("exclude: {error}"));
        }
        self.check_columns()
    }

    pub(crate) fn check_columns(&self) -> Result<(), QueryError> {
        let filter = &self.terms.filter;
        filter.clock().map_or(Ok(()), |clock| clock.check_names(self))?;
        filter.condition.as_ref().map_or(Ok(()), |condition| condition.check_names(self))
    }

    /// What to say of each of `choices` that matches no stream.
    fn unmatched(&self, choices: &[Choice]) -> Result<Vec<QueryError>, QueryError> {
        let mut unmet = choices.iter().filter(|it| !it.has_matched()).peekable();
        if unmet.peek().is_none() {
            return Ok(Vec::new());
        }
        // Streams that fill folders are known without reading them.
        let passed = self.log.options.inflow.as_ref().map(|it| it.stream_names());
        let has_others = passed.is_none() && !self.log.files().iter().all(is_segment);
        let index = has_others.then(|| self.log.obtain_index(self.cancel)).transpose();
        let index = index.map_err(|Cancelled| QueryError::Cancelled)?;
        let passed = || passed.iter().flatten().map(|name| &**name);
        let indexed = || index.iter().flat_map(Index::stream_names).chain(passed());
        let unmatched = unmet.filter(|it| !indexed().any(|name| it.takes(Some(name))));
        let errors = unmatched.map(|choice| {
            let (pattern, mut names) = (choice.pattern.to_string(), BTreeSet::new());
            let queues = self.log.queues();
            for name in indexed().chain(queues.iter().flat_map(|it| it.folders())) {
                if names.len() < self.log.limits().streams {
                    let queue = queues.and_then(|it| it.queue(Some(name)));
                    names.insert(queue.map_or(name, |it| it.queue.as_bytes()));
                }
            }
            let nearest = nearest_names(&pattern, names.into_iter().map(copy_text));
            QueryError::NoSuchStream { nearest, pattern }
        });
        Ok(errors.collect())
    }
}

/// The few of `names` that are most like `pattern`, nearest first.
pub fn nearest_names(pattern: &str, names: impl Iterator<Item = String>) -> Vec<String> {
    // Comparing is quadratic in the length, and the start of a name is enough to go by.
    let simplified = |text: &str| text.to_lowercase().chars().take(100).collect::<String>();
    let wanted = simplified(pattern.trim_matches('*'));
    let mut scored: Vec<(f64, String)> = names
        .map(|name| {
            let simple = simplified(&name);
            (
                strsim::jaro_winkler(&wanted, &simple)
                    + f64::from(u8::from(simple.contains(&wanted))),
                name,
            )
        })
        .collect();
    scored.sort_by(|(one, _), (other, _)| other.total_cmp(one));
    scored.into_iter().take(SUGGESTIONS).map(|(_, name)| name).collect()
}
