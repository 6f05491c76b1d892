//! A first scan, which finds what columns a query's records call for.

use std::convert::Infallible;
use std::ops::ControlFlow;

use indexmap::IndexMap;
use maplog_core::{Error, ErrorKind, Record};
use maplog_decode::{Decoder, Projection, Survey, Type};
use maplog_index::Query;

use crate::{Column, LayoutError};

/// What the records of one stream, or of all together, are like.
#[derive(Debug, Clone, Default)]
pub struct StreamShape {
    /// The stream.
    pub name: Option<Vec<u8>>,
    /// The type of its rows, cut to the wanted fields.
    pub row_type: Type,

    /// Whether any has a stream, a sequence number and a time.
    has: [bool; 3],
}

impl StreamShape {
    /// The shape of all of a query's records together.
    pub fn of_query(
        query: &Query<'_>,
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Self, LayoutError> {
        Ok(survey(query, decoder, fields, false)?.pop().unwrap_or_default())
    }

    /// The shape of a few records together.
    pub fn of<'a>(
        records: impl Iterator<Item = Record<'a>>,
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Self, LayoutError> {
        let (mut streams, mut decoder) = (Streams::default(), decoder.clone());
        records.for_each(|record| streams.entry(None).or_default().add(&mut decoder, &record));
        Ok(shapes(streams, fields)?.pop().unwrap_or_default())
    }

    /// The columns that go before the decoded ones.
    pub fn columns(&self) -> Vec<Column> {
        let optional = [Column::Stream, Column::Sequence, Column::Time].into_iter().zip(self.has);
        let all = [(Column::Index, true)].into_iter().chain(optional);
        let all = all.chain([(Column::Payload, self.row_type == Type::Null)]);
        all.filter_map(|(column, is_there)| is_there.then_some(column)).collect()
    }
}

#[derive(Default)]
struct Seen {
    survey: Survey,
    records: u64,
    has: [bool; 3],
}

impl Seen {
    #[inline(always)]
    fn add(&mut self, decoder: &mut Decoder, record: &Record<'_>) {
        self.survey.add(decoder, record);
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
pub fn survey<'a>(
    query: &Query<'a>,
    decoder: &Decoder,
    fields: &Projection,
    by_stream: bool,
) -> Result<Vec<StreamShape>, LayoutError> {
    let (mut streams, (log, limits)) = (Streams::default(), query.log_name_and_limits());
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
                        seen.add(&mut decoder, record);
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
            let too_many = || Error::new(log, ErrorKind::StreamLimit(limits.streams));
            if streams.len() > limits.streams.max(1) { Err(too_many()) } else { Ok(()) }
        },
    )?;
    shapes(streams, fields)
}

fn shapes(streams: Streams<'_>, fields: &Projection) -> Result<Vec<StreamShape>, LayoutError> {
    let shape = |(name, Seen { survey, has, .. }): (Option<&[u8]>, _)| StreamShape {
        name: name.map(<[u8]>::to_vec),
        row_type: survey.into_type(),
        has,
    };
    let mut shapes: Vec<_> = streams.into_iter().map(shape).collect();
    check(fields, &shapes)?;
    shapes.iter_mut().for_each(|shape| _ = fields.cut_type(&mut shape.row_type));
    Ok(shapes)
}

fn check(fields: &Projection, shapes: &[StreamShape]) -> Result<(), LayoutError> {
    let types = || shapes.iter().map(|shape| &shape.row_type);
    let leads_nowhere =
        |path: &&str| !types().any(|of| Projection::new([*path]).cut_type(&mut of.clone()));
    // With no record there is nothing to mistake a path for.
    let Some(path) = fields.paths().into_iter().find(leads_nowhere).filter(|_| !shapes.is_empty())
    else {
        return Ok(());
    };
    let structs = types().filter_map(|of| if let Type::Struct(it) = of { Some(it) } else { None });
    let known: indexmap::IndexSet<_> =
        structs.flat_map(maplog_decode::Fields::iter).map(|(name, _)| name.to_owned()).collect();
    Err(LayoutError::NoSuchField { name: path.to_owned(), known: known.into_iter().collect() })
}
