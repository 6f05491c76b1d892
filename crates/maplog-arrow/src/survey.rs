//! A first scan, which finds what columns a query's records call for.

mod portable;

use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};
use maplog_core::format::pocolog::Block;
use maplog_core::{Error, ErrorKind, LogFile, LogFileExt, NativeReader, Record};
use maplog_decode::{Decoder, Projection, RunTable, Step, Survey, Type, leaves};
use maplog_index::{Query, QueryExt};

use crate::{Column, LayoutError, run_table_columns};

/// What the records of one stream, or of all together, are like.
#[derive(Debug, Clone, Default)]
pub struct Shape {
    /// The stream.
    pub name: Option<Vec<u8>>,
    /// The type of its rows, cut to the wanted fields.
    pub row_type: Type,
    /// Whether the query selects any of its records.
    pub is_selected: bool,

    /// Whether any has a stream, a sequence number and a time.
    has: [bool; 3],
    /// Whether their table shows their runs.
    has_runs: bool,
    /// The fields whose columns are called otherwise.
    labels: HashMap<String, String>,
    /// The run's table that the rows are of, which has its own columns.
    run_table: Option<Arc<RunTable>>,
}

impl Shape {
    /// The shape of undecoded records from the log that has `file`.
    pub fn raw(file: Option<&LogFile>) -> Self {
        Self { has_runs: has_runs(file, false), ..Self::default() }
    }

    /// The shape of all of a query's records together.
    pub fn of_query(
        query: &Query<'_>,
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Self, LayoutError> {
        Ok(survey(query, decoder, fields, false)?.pop().unwrap_or_default())
    }

    /// The shape of a few records together.
    pub fn of(
        records: &[Record<'_>],
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Self, LayoutError> {
        let look = |fields: &Projection| {
            let (mut streams, mut decoder) = (Streams::default(), decoder.clone());
            for record in records {
                streams.entry(None).or_default().add(&mut decoder, record, fields);
            }
            Ok(streams)
        };
        Ok(shapes(look, fields, decoder, records.first().map(Record::file))?
            .pop()
            .unwrap_or_default())
    }

    /// What to call the column of one of the row's fields.
    pub fn label<'s>(&'s self, field: &'s str) -> &'s str {
        self.labels.get(field).map_or(field, String::as_str)
    }

    /// The columns that go before the decoded ones.
    pub fn columns(&self) -> Vec<Column> {
        if let Some(table) = &self.run_table {
            return run_table_columns(table);
        }
        let optional = [Column::Stream, Column::Sequence, Column::Time].into_iter().zip(self.has);
        let all = [(Column::Run, self.has_runs), (Column::Index, true)].into_iter().chain(optional);
        let all = all.chain([(Column::Payload, self.row_type == Type::Null)]);
        all.filter_map(|(column, is_there)| is_there.then_some(column)).collect()
    }

    /// The columns of a table that is not decoded.
    pub fn raw_columns(&self) -> Vec<Column> {
        self.has_runs.then_some(Column::Run).iter().chain(Column::DEFAULT).copied().collect()
    }
}

fn has_runs(file: Option<&LogFile>, is_tidy: bool) -> bool {
    file.is_some_and(|file| file.run_place().has_column(is_tidy))
}

#[derive(Default)]
struct Seen {
    survey: Survey,
    records: u64,
    has: [bool; 3],
}

impl Seen {
    #[inline(always)]
    fn add(&mut self, decoder: &mut Decoder, record: &Record<'_>, fields: &Projection) {
        self.survey.add(decoder, record, fields);
        self.note(
            1,
            [record.stream().is_some(), record.sequence().is_some(), record.time_ns().is_some()],
        );
    }

    #[inline(always)]
    fn note(&mut self, records: u64, has: [bool; 3]) {
        self.records += records;
        self.has = std::array::from_fn(|place| self.has[place] | has[place]);
    }
}

type Streams<'a> = IndexMap<Option<&'a [u8]>, Seen, foldhash::fast::RandomState>;

/// The shape of each stream in order of appearance if `by_stream`, or else of all together.
///
/// A query that selects nothing has the shapes of its streams, so that a table's columns do not
/// depend on whether it has rows. A run's table always has the columns of all its rows.
pub fn survey(
    query: &Query<'_>,
    decoder: &Decoder,
    fields: &Projection,
    by_stream: bool,
) -> Result<Vec<Shape>, LayoutError> {
    let look = |fields: &Projection| {
        if RunTable::of(decoder).is_some() {
            let mut streams = scan(&query.log().query(), decoder, fields, by_stream)?;
            streams.entry(None).or_default();
            return Ok(streams);
        }
        let mut streams = scan(query, decoder, fields, by_stream)?;
        if streams.is_empty() {
            streams = scan(&query.whole_streams(), decoder, fields, by_stream)?;
            streams.values_mut().for_each(|seen| seen.records = 0);
        } else if streams.values().all(|seen| seen.survey.lacks_metrics()) {
            streams = scan(&query.whole_streams(), decoder, fields, by_stream)?;
        }
        if streams.is_empty() { declared(query, decoder, by_stream) } else { Ok(streams) }
    };
    shapes(look, fields, decoder, query.log().files().first())
}

fn scan<'a>(
    query: &Query<'a>,
    decoder: &Decoder,
    fields: &Projection,
    by_stream: bool,
) -> Result<Streams<'a>, Error> {
    let mut streams = Streams::default();
    query.for_each_batch(
        |batch| {
            let (mut streams, mut all, mut decoder) =
                (Streams::default(), Seen::default(), decoder.clone());
            let ControlFlow::<Infallible>::Continue(()) = batch.try_fold(
                (),
                #[inline(always)]
                |(), item| {
                    if let Ok(record) = &item {
                        let seen = if by_stream {
                            streams.entry(record.stream()).or_default()
                        } else {
                            &mut all
                        };
                        seen.add(&mut decoder, record, fields);
                    }
                    ControlFlow::Continue(())
                },
            );
            streams.extend((all.records > 0).then_some((None, all)));
            streams
        },
        |later: Streams<'a>, _| {
            for (name, later) in later {
                let seen = streams.entry(name).or_default();
                seen.survey.append(&later.survey);
                seen.note(later.records, later.has);
            }
            check_count(query, &streams)
        },
    )?;
    // Damage was passed over, and so was the one that says that the scan stopped early.
    query.log().check_not_cancelled()?;
    Ok(streams)
}

/// What the log says of the query's streams, none of which has a record.
fn declared<'a>(
    query: &Query<'a>,
    decoder: &Decoder,
    by_stream: bool,
) -> Result<Streams<'a>, Error> {
    let mut streams = Streams::default();
    for file in query.log().files() {
        let NativeReader::Pocolog(blocks) = file.reader() else {
            if let Some(survey) = Survey::of_fixed(file).filter(|_| query.wants_stream(None)) {
                streams.entry(None).or_default().survey.append(&survey);
            }
            continue;
        };
        for block in blocks.flatten() {
            if let Block::Declaration(stream) = block
                && query.wants_stream(Some(stream.name()))
            {
                let seen = streams.entry(by_stream.then(|| stream.name())).or_default();
                seen.survey.add_declared(decoder, file, stream);
                seen.note(0, [true, false, true]);
                check_count(query, &streams)?;
            }
        }
    }
    Ok(streams)
}

fn check_count(query: &Query<'_>, streams: &Streams<'_>) -> Result<(), Error> {
    let (log, limits) = (query.log().name(), query.log().limits());
    let too_many = || Error::new(log, ErrorKind::StreamLimit(limits.streams));
    if streams.len() > limits.streams.max(1) { Err(too_many()) } else { Ok(()) }
}

/// `look` surveys the records for at least the fields that it is given. `file` is any of their log's.
fn shapes<'a>(
    look: impl Fn(&Projection) -> Result<Streams<'a>, Error>,
    fields: &Projection,
    decoder: &Decoder,
    file: Option<&LogFile>,
) -> Result<Vec<Shape>, LayoutError> {
    let (is_tidy, run_table) = (decoder.is_tidy(), RunTable::of(decoder));
    let shape = |(name, Seen { survey, has, records }): (Option<&[u8]>, _)| Shape {
        name: name.map(<[u8]>::to_vec),
        labels: survey.labels(),
        row_type: survey.into_type(),
        is_selected: records > 0,
        has,
        has_runs: has_runs(file, is_tidy),
        run_table: run_table.cloned(),
    };
    let mut shapes = Vec::from_iter(look(fields)?.into_iter().map(shape));
    // A run's table has checked its paths by its names, which say nothing of items.
    let unchecked = fields.paths().into_iter().filter(|it| run_table.is_none() || it.contains('['));
    if let Some(path) = leading_nowhere(&Projection::new(unchecked), &shapes, is_tidy) {
        let uncut = Vec::from_iter(look(&Projection::default())?.into_iter().map(shape));
        let known = if is_tidy { tidy_names(&uncut) } else { outermost(&uncut) };
        return Err(LayoutError::NoSuchField { name: path.to_owned(), known });
    }
    for shape in &mut shapes {
        fields.cut_type(&mut shape.row_type);
    }
    Ok(shapes)
}

/// A tidy table's paths are its columns' names, so the records' own lead somewhere too.
fn leading_nowhere<'p>(fields: &'p Projection, shapes: &[Shape], is_tidy: bool) -> Option<&'p str> {
    let leads_nowhere = |path: &&str| {
        let is_own = |it: &Shape| is_tidy && it.columns().iter().any(|own| own.name() == *path);
        let is_field = |it: &Shape| Projection::new([*path]).cut_type(&mut it.row_type.clone());
        !shapes.iter().any(|it| is_own(it) || is_field(it))
    };
    // With no stream there is nothing to mistake a path for.
    fields.paths().into_iter().find(leads_nowhere).filter(|_| !shapes.is_empty())
}

/// The names of a tidy table's fields, with each array once.
fn tidy_names(shapes: &[Shape]) -> Vec<String> {
    let mut known = IndexSet::new();
    for shape in shapes {
        if let Type::Struct(fields) = &shape.row_type {
            let all = leaves(fields, |key| shape.label(key), &Projection::default(), true);
            let is_first = |step: &Step| !matches!(step, Step::Item { index: 1.., .. });
            known.extend(
                all.into_iter().filter(|it| it.steps.iter().all(is_first)).map(|it| it.label),
            );
        }
    }
    known.into_iter().collect()
}

fn outermost(shapes: &[Shape]) -> Vec<String> {
    let mut known = IndexSet::new();
    for shape in shapes {
        if let Type::Struct(fields) = &shape.row_type {
            known.extend(fields.iter().map(|(name, _)| shape.label(name).to_owned()));
        }
    }
    known.into_iter().collect()
}
