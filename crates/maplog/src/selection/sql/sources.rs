//! Whether a name means one of the record's own columns or a decoded field.

use maplog_core::LogFileExt;
pub(super) use maplog_decode::OwnColumn as Own;
use maplog_decode::RunTable;
use maplog_decode::probe::{Kind, has_metric};

use super::Named;
use super::datum::Datum;
use crate::decode::Decoder;
use crate::selection::columns::{Wish, field_name};
use crate::{Field, Format, Log, LogFile};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Own(Own),
    /// By its place among the fields that are read.
    Field(usize),
    /// That field where the record's type has it. A decoded table has no `length` or `payload` of
    /// its own, so a field keeps that name there.
    FieldOr(usize, Own),
}

/// The own columns that the records of `log` have, by name. The other names are free for fields.
pub(super) fn own_columns(log: &Log, has_clock: bool, decoder: &Decoder) -> Vec<(String, Own)> {
    let name_of = |own: Own| match RunTable::of(decoder) {
        Some(table) => table.own_name(own.name()),
        None => own.name().to_owned(),
    };
    let is_there =
        |&own: &Own| own == Own::Time && has_clock || log.files().iter().any(|it| is_in(own, it));
    Own::ALL.into_iter().filter(is_there).map(|own| (name_of(own), own)).collect()
}

/// Whether an expression can ask the records of `file` for it. An empty file of no format may come to.
fn is_in(own: Own, file: &LogFile) -> bool {
    let has = |field| file.format().is_none_or(|format| format.has(field));
    match own {
        Own::Stream => {
            file.stream().is_some()
                || file.format().is_none_or(|it| matches!(it, Format::Lcm | Format::Pocolog))
        }
        Own::Sequence => has(Field::Sequence),
        Own::Time => has(Field::Time),
        Own::Index | Own::Length | Own::Payload | Own::Error => true,
        Own::Run => file.run().is_some(),
        Own::File | Own::Position => false,
    }
}

/// A value of the kind that `own` holds.
pub(super) fn example_of(own: Own) -> Datum<'static> {
    match own {
        Own::Index | Own::Sequence | Own::Length | Own::Position => Datum::whole(1),
        Own::Stream | Own::Error | Own::File | Own::Run => Datum::Text(b""),
        Own::Time => Datum::Time(0),
        Own::Payload => Datum::Bytes(b""),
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
    own: &[(String, Own)],
    log: &Log,
    decoder: &Decoder,
) -> (Vec<Source>, Vec<Wish>) {
    let mut wishes = Vec::new();
    let sources = columns.iter().map(|Named { name, is_used_as_value }| {
        let own = own.iter().find(|(it, _)| it.eq_ignore_ascii_case(name)).map(|(_, own)| *own);
        let fallback = match own {
            Some(Own::Length | Own::Payload) if RunTable::of(decoder).is_none() => {
                own.filter(|_| !has_metric(log.files(), name, decoder))
            }
            Some(own) => return Source::Own(own),
            None => None,
        };
        let mut field = field_name(log.files(), name, decoder);
        field.is_only_in_types = fallback.is_some();
        let suits = if *is_used_as_value { |kind| kind != Kind::Nested } else { |_| true };
        wishes.push(Wish { field, suits, otherwise: " that holds a single value".to_owned() });
        let place = wishes.len() - 1;
        fallback.map_or(Source::Field(place), |own| Source::FieldOr(place, own))
    });
    (sources.collect(), wishes)
}
