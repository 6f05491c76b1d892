//! The decoded columns that a setting names, and whether a log has them.

use maplog_decode::probe::{FieldName, Kind, Probe, Search, has_metric};
use maplog_decode::{OwnColumn, RunTable};
use maplog_index::{QueryExt, nearest_names, no_such_column};

use crate::decode::Decoder;
use crate::{Format, Log, LogFile, Query, QueryError};

/// The field that a tidy table calls `name`.
pub(crate) fn field_name(files: &[LogFile], name: &str, decoder: &Decoder) -> FieldName {
    if RunTable::of(decoder).is_some() {
        // Its rows have each value under its column's name.
        let spellings = vec![name.to_owned()];
        return FieldName { spellings, may_lack_quotes: false, is_only_in_types: false };
    }
    let is_taken = |name: &&str| OwnColumn::takes(name);
    let spellings = [name].into_iter().chain(name.strip_prefix("value_").filter(is_taken));
    FieldName {
        spellings: spellings.map(str::to_owned).collect(),
        // A metric loses its quotes in a table, unless another has that name without any.
        may_lack_quotes: name.contains(['.', '"']) && !has_metric(files, name, decoder),
        is_only_in_types: false,
    }
}

/// A column, and what it must hold to be of use.
#[derive(Debug)]
pub(super) struct Wish {
    pub(super) field: FieldName,
    pub(super) suits: fn(Kind) -> bool,
    /// What an error says after the name, if the column holds something else.
    pub(super) otherwise: String,
}

#[derive(Debug)]
pub(super) struct Columns {
    setting: &'static str,
    wishes: Vec<Wish>,
    /// The records' own columns, where the setting could have named those too.
    own: Vec<String>,
    decoder: Decoder,
}

impl Columns {
    /// Fails at once if the types alone show that a column can never be there.
    pub(super) fn new(
        setting: &'static str,
        wishes: Vec<Wish>,
        own: Vec<String>,
        log: &Log,
        decoder: &Decoder,
    ) -> Result<Self, QueryError> {
        let columns = Self { setting, wishes, own, decoder: decoder.clone().tidy() };
        if log.format() == Some(Format::Lcm) {
            let mut search = columns.search();
            search.add_lcm_types();
            if columns.unmet(&search).next().is_some() {
                columns.check(&log.query())?;
            }
        }
        Ok(columns)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.wishes.iter().map(Wish::name)
    }

    /// A reader of the columns, in their order.
    pub(super) fn probe(&self) -> Probe {
        Probe::new(self.decoder.clone(), self.wishes.iter().map(|it| it.field.clone()).collect())
    }

    /// Reads until it has met each column. One that only other streams or types have leaves a notice.
    pub(super) fn check(&self, query: &Query<'_>) -> Result<(), QueryError> {
        let (log, mut search) = (query.log(), self.search());
        self.search_records(&query.whole_streams(), &mut search)?;
        let unmet = Vec::from_iter(self.unmet(&search));
        if unmet.is_empty() {
            return Ok(());
        }
        let (selected_names, has_records) = (search.names(), search.has_records());
        log.files().iter().for_each(|file| search.add_declared(file));
        if log.files().iter().filter_map(LogFile::format).any(|format| format == Format::Lcm) {
            search.add_lcm_types();
        }
        if query.names_streams() {
            self.search_records(&log.query(), &mut search)?;
        }
        // With nothing to go by, there is nothing to mistake a name for.
        let is_blind = !search.has_records() && search.names().is_empty();
        if let Some(place) = self.unmet(&search).next().filter(|_| !is_blind) {
            let names = if selected_names.is_empty() { search.names() } else { selected_names };
            return Err(self.error(place, &search, &names));
        }
        for place in unmet.into_iter().filter(|_| has_records) {
            let (setting, name) = (self.setting, self.wishes[place].name());
            log.notify(
                log.name(),
                format!("{setting}: no selected stream has \"{name}\", so it is null"),
            );
        }
        Ok(())
    }

    fn search(&self) -> Search {
        Search::new(self.decoder.clone(), self.wishes.iter().map(|it| it.field.clone()).collect())
    }

    fn search_records(&self, query: &Query<'_>, search: &mut Search) -> Result<(), QueryError> {
        let mut records = query.records().flatten();
        while self.unmet(search).next().is_some()
            && let Some(record) = records.next()
        {
            search.add_record(&record);
        }
        query.log().check_not_cancelled().map_err(|_| QueryError::Cancelled)
    }

    /// The places of the wishes that `search` has found nothing to suit.
    fn unmet<'s>(&'s self, search: &'s Search) -> impl Iterator<Item = usize> + 's {
        (0..self.wishes.len()).filter(|&place| {
            let Wish { field, suits, .. } = &self.wishes[place];
            !field.is_only_in_types
                && !search.kinds(place).iter().any(|&kind| kind == Kind::Unknown || suits(kind))
        })
    }

    fn error(&self, place: usize, search: &Search, names: &[String]) -> QueryError {
        let (wish, kinds) = (&self.wishes[place], search.kinds(place));
        let mut advice = if kinds.is_empty() { String::new() } else { wish.otherwise.clone() };
        let others = names.iter().chain(&self.own).filter(|&it| it != wish.name()).cloned();
        if !names.is_empty() && kinds.iter().all(|&kind| kind == Kind::Nested) {
            advice +=
                &format!("; the nearest are {}", nearest_names(wish.name(), others).join(", "));
        }
        if kinds.is_empty() && search.has_untyped_lcm() {
            advice += "; LCM messages have fields only if their types are given (--types)";
        }
        no_such_column(self.setting, wish.name().to_owned(), advice)
    }
}

impl Wish {
    fn name(&self) -> &str {
        self.field.spellings.first().map_or("", String::as_str)
    }
}
