//! The records' own columns.

use std::str::FromStr;

use arrow_schema::{DataType, TimeUnit};
use maplog_decode::{OwnColumn, RunTable};

use crate::{UnknownName, parse_name};

/// A column that any log has. Where a format lacks the field, it is null.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Column {
    /// The record's number, as `Int64`.
    Index,
    /// The stream, as `Utf8` with U+FFFD for bytes that are not.
    Stream,
    /// The osiris offset or LCM event number, as `Int64`.
    Sequence,
    /// The time, as a `Timestamp` in nanoseconds and UTC.
    Time,
    /// The payload's length, joined and inflated, as `Int64`.
    Length,
    /// The payload, as a `BinaryView` over the map itself wherever it lies there in one piece.
    Payload,
    /// The path of the record's file, as `Utf8`.
    File,
    /// Where the record starts in that file, as `Int64`.
    Position,
    /// The [run](maplog_core::LogFile::run) that it is of, as `Utf8`. It is null unless the log has several.
    Run,
}

impl Column {
    /// Every column.
    pub const ALL: &[Self] = &[
        Self::Index,
        Self::Stream,
        Self::Sequence,
        Self::Time,
        Self::Length,
        Self::Payload,
        Self::File,
        Self::Position,
        Self::Run,
    ];

    /// The columns of [`Layout::raw`](crate::Layout::raw).
    pub const DEFAULT: &[Self] = Self::ALL.split_at(6).0;

    /// The name in a schema, such as `index`.
    pub fn name(self) -> &'static str {
        let own = match self {
            Self::Index => OwnColumn::Index,
            Self::Stream => OwnColumn::Stream,
            Self::Sequence => OwnColumn::Sequence,
            Self::Time => OwnColumn::Time,
            Self::Length => OwnColumn::Length,
            Self::Payload => OwnColumn::Payload,
            Self::File => OwnColumn::File,
            Self::Position => OwnColumn::Position,
            Self::Run => OwnColumn::Run,
        };
        own.name()
    }

    pub(crate) fn data_type(self, plain_binary: bool) -> DataType {
        match self {
            Self::Stream | Self::File | Self::Run => DataType::Utf8,
            Self::Time => DataType::Timestamp(TimeUnit::Nanosecond, Some("UTC".into())),
            Self::Payload if plain_binary => DataType::Binary,
            Self::Payload => DataType::BinaryView,
            Self::Index | Self::Sequence | Self::Length | Self::Position => DataType::Int64,
        }
    }
}

/// The records' own columns that a run's `table` has unless others are asked for.
pub fn run_table_columns(table: &RunTable) -> Vec<Column> {
    table.own_columns().iter().filter_map(|own| own.name().parse().ok()).collect()
}

impl FromStr for Column {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        parse_name("column", text, Self::ALL, Self::name)
    }
}
