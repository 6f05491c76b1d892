//! A survey in parts, which other processes make and use.

use maplog_core::LogFile;
use maplog_core::wire::{Reader, Writer};
use maplog_decode::{Decoder, Projection, Survey};
use maplog_index::{Query, QueryExt};

use super::{Seen, Shape, Streams, declared, scan, shapes};
use crate::LayoutError;

impl Shape {
    /// What the records of `queries` are like, as bytes for [`join`](Self::join).
    pub fn survey_part(
        queries: &[Query<'_>],
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Vec<u8>, LayoutError> {
        let mut all = Seen::default();
        for query in queries {
            scan(query, decoder, fields, false)?.values().for_each(|seen| all.append(seen));
        }
        Ok(all.to_bytes())
    }

    /// The surveys of a query's `parts`, in order, as one. `None` if there is no record to go by, or no
    /// metric, so that the whole streams have to be looked at; or if the bytes are no surveys.
    pub fn join(parts: &[Vec<u8>]) -> Option<Vec<u8>> {
        let mut all = Seen::default();
        for part in parts {
            all.append(&Seen::from_bytes(part)?);
        }
        (all.records > 0 && !all.survey.lacks_metrics()).then(|| all.to_bytes())
    }

    /// What the streams of `query` are like, for when [`join`](Self::join) gives nothing.
    pub fn survey_streams(
        query: &Query<'_>,
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Vec<u8>, LayoutError> {
        let mut streams = scan(&query.whole_streams(), decoder, fields, false)?;
        if streams.is_empty() {
            streams = declared(query, decoder, false)?;
        }
        Ok(streams.values().next().map(Seen::to_bytes).unwrap_or_default())
    }

    /// The shape that a `survey` found in the log that has `file`. `None` if the bytes are none.
    pub fn of_survey(
        file: Option<&LogFile>,
        survey: &[u8],
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Option<Self>, LayoutError> {
        let look =
            |_: &Projection| Ok(Streams::from_iter(Seen::from_bytes(survey).map(|it| (None, it))));
        Ok(shapes(look, fields, decoder, file)?.pop())
    }
}

impl Seen {
    fn append(&mut self, later: &Self) {
        self.survey.append(&later.survey);
        self.note(later.records, later.has);
    }

    fn to_bytes(&self) -> Vec<u8> {
        let Self { survey, records, has } = self;
        let mut out = Writer::default();
        survey.write(&mut out);
        out.number(*records);
        has.iter().for_each(|&it| out.flag(it));
        out.0
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let input = &mut Reader(bytes);
        let mut seen =
            Self { survey: Survey::read(input)?, records: input.number()?, ..Self::default() };
        for has in &mut seen.has {
            *has = input.flag()?;
        }
        Some(seen)
    }
}
