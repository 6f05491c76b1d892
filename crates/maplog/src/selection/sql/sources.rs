//! Whether a name means one of the record's own columns or a decoded field.

use maplog_core::LogFileExt;
use maplog_decode::probe::{Kind, has_metric};

use super::Named;
use super::datum::Datum;
use crate::decode::Decoder;
use crate::selection::columns::{Wish, field_name};
use crate::{Field, Format, Log, LogFile};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Own {
    Index,
    Stream,
    Sequence,
    Time,
    Length,
    Payload,
    Error,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Own(Own),
    /// By its place among the fields that are read.
    Field(usize),
    /// That field where the record's type has it. A decoded table has no `length` or `payload` of
    /// its own, so a field keeps that name there.
    FieldOr(usize, Own),
}

const OWN: [(&str, Own); 7] = [
    ("index", Own::Index),
    ("stream", Own::Stream),
    ("sequence", Own::Sequence),
    ("time", Own::Time),
    ("length", Own::Length),
    ("payload", Own::Payload),
    ("error", Own::Error),
];

/// The own columns that the records of `log` have, by name. The other names are free for fields.
pub(super) fn own_columns(log: &Log, has_clock: bool) -> Vec<(&'static str, Own)> {
    let is_there = |&(_, own): &(&str, Own)| {
        own == Own::Time && has_clock || log.files().iter().any(|file| own.is_in(file))
    };
    OWN.into_iter().filter(is_there).collect()
}

impl Own {
    /// Whether the records of `file` may have it. An empty file of no format may come to.
    fn is_in(self, file: &LogFile) -> bool {
        file.format().is_none_or(|format| match self {
            Self::Stream => {
                file.stream().is_some() || matches!(format, Format::Lcm | Format::Pocolog)
            }
            Self::Sequence => format.has(Field::Sequence),
            Self::Time => format.has(Field::Time),
            Self::Index | Self::Length | Self::Payload | Self::Error => true,
        })
    }

    /// A value of the kind that it holds.
    pub(super) fn example(self) -> Datum<'static> {
        match self {
            Self::Index | Self::Sequence | Self::Length => Datum::whole(1),
            Self::Stream | Self::Error => Datum::Text(b""),
            Self::Time => Datum::Time(0),
            Self::Payload => Datum::Bytes(b""),
        }
    }
}

impl Source {
    pub(super) fn may_be(self, wanted: Own) -> bool {
        matches!(self, Self::Own(own) | Self::FieldOr(_, own) if own == wanted)
    }
}

/// The source of each of `columns` in `log`, and the fields among them.
pub(super) fn sources(
    columns: &[Named],
    own: &[(&str, Own)],
    log: &Log,
    decoder: &Decoder,
) -> (Vec<Source>, Vec<Wish>) {
    let mut wishes = Vec::new();
    let sources = columns.iter().map(|Named { name, is_used_as_value }| {
        let own = own.iter().find(|(it, _)| it.eq_ignore_ascii_case(name)).map(|(_, own)| *own);
        let fallback = match own {
            Some(Own::Length | Own::Payload) => {
                own.filter(|_| !has_metric(log.files(), name, decoder))
            }
            Some(own) => return Source::Own(own),
            None => None,
        };
        let mut field = field_name(log, name, decoder);
        field.is_only_in_types = fallback.is_some();
        let suits = if *is_used_as_value { |kind| kind != Kind::Nested } else { |_| true };
        wishes.push(Wish { field, suits, otherwise: " that holds a single value".to_owned() });
        let place = wishes.len() - 1;
        fallback.map_or(Source::Field(place), |own| Source::FieldOr(place, own))
    });
    (sources.collect(), wishes)
}
