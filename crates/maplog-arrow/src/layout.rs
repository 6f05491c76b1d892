//! Which columns a table has.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, SchemaRef, TimeUnit};
use foldhash::HashSet;
use maplog_decode::{Decoder, Projection, Type};
use maplog_index::Query;

use crate::decoded::{Namer, data_type};
use crate::survey::StreamShape;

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
    ];

    /// The columns of [`Layout::raw`].
    pub const DEFAULT: &[Self] = Self::ALL.split_at(6).0;

    /// The name in a schema, such as `index`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::Stream => "stream",
            Self::Sequence => "sequence",
            Self::Time => "time",
            Self::Length => "length",
            Self::Payload => "payload",
            Self::File => "file",
            Self::Position => "position",
        }
    }

    fn data_type(self, plain_binary: bool) -> DataType {
        match self {
            Self::Stream | Self::File => DataType::Utf8,
            Self::Time => DataType::Timestamp(TimeUnit::Nanosecond, Some("UTC".into())),
            Self::Payload if plain_binary => DataType::Binary,
            Self::Payload => DataType::BinaryView,
            _ => DataType::Int64,
        }
    }
}

/// Why a table cannot be laid out as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LayoutError {
    /// A column's name or a field's path leads nowhere.
    #[error("there is no field \"{name}\"; {}", suggest(known))]
    #[non_exhaustive]
    NoSuchField {
        /// The name or path.
        name: String,
        /// The outermost names that there are.
        known: Vec<String>,
    },
    /// The log has too many streams, or changed meanwhile.
    #[error(transparent)]
    Log(#[from] maplog_core::Error),
}

fn suggest(known: &[String]) -> String {
    const SHOWN: usize = 30;
    match known.split_at_checked(SHOWN) {
        _ if known.is_empty() => "no selected record has it".to_owned(),
        Some((shown, [_, ..])) => format!("there are {} and more", shown.join(", ")),
        _ => format!("there are {}", known.join(", ")),
    }
}

/// What fills a column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Origin {
    Record(Column),
    /// The row's field of this name.
    Field(String, Type),
    /// The whole row as JSON, where it has too many fields.
    Row,
    Error,
}

/// The columns of a table of records, and the way to fill them.
#[derive(Debug, Clone)]
#[must_use]
pub struct Layout {
    pub(crate) columns: Vec<(String, Origin)>,
    pub(crate) decoder: Option<Decoder>,
    pub(crate) plain_binary: bool,
    pub(crate) schema: SchemaRef,
}

impl Layout {
    /// A row for each record, with the [default](Column::DEFAULT) columns.
    pub fn raw() -> Self {
        Self::of(Column::DEFAULT)
    }

    /// A row for each record, with these columns. The others cost nothing.
    pub fn of(columns: &[Column]) -> Self {
        let mut seen = HashSet::default();
        let columns = columns.iter().filter(|it| seen.insert(**it));
        Self::new(
            columns.map(|&it| (it.name().to_owned(), Origin::Record(it))).collect(),
            None,
            false,
        )
    }

    /// Typed columns for the payloads of `query`'s records, which it scans to find their types.
    ///
    /// The columns are `index`; `stream`, `sequence` and `time` where the records have them; the
    /// payloads' `fields`; and `error`. Several types give the union of their fields. A field whose
    /// name is taken gets the prefix `value_`. If no payload has a type, `payload` is kept.
    /// A query that selects nothing has the columns of its streams.
    ///
    /// # Errors
    ///
    /// If a path of `fields` leads nowhere, or the log changes meanwhile.
    pub fn decoded(
        query: &Query<'_>,
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Self, LayoutError> {
        let shape = StreamShape::of_query(query, decoder, fields)?;
        Ok(Self::of_shape(&shape, None, decoder))
    }

    /// As [`decoded`](Self::decoded), with `columns` in place of the usual ones before the fields.
    #[doc(hidden)]
    pub fn of_shape(shape: &StreamShape, columns: Option<&[Column]>, decoder: &Decoder) -> Self {
        let mut columns = Self::of(columns.unwrap_or(&shape.columns())).columns;
        let mut namer = Namer::default();
        columns.iter().for_each(|(name, _)| _ = namer.unique(name));
        let error = namer.unique("error");
        match &shape.row_type {
            Type::Null => {}
            Type::Struct(fields) => columns.extend(fields.iter().map(|(name, of)| {
                (namer.unique(shape.label(name)), Origin::Field(name.to_owned(), of.clone()))
            })),
            _ => columns.push(("value".to_owned(), Origin::Row)),
        }
        columns.push((error, Origin::Error));
        Self::new(columns, Some(decoder.clone()), false)
    }

    /// Keeps only the columns called `names`, in that order. Any [`Column`] may be named.
    ///
    /// # Errors
    ///
    /// If there is no column of one of the names.
    pub fn select(&self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Self, LayoutError> {
        let others = Self::of(Column::ALL).columns;
        let mut known = indexmap::IndexMap::new();
        for (name, source) in self.columns.iter().chain(&others) {
            known.entry(name.as_str()).or_insert(source);
        }
        let mut columns = indexmap::IndexMap::new();
        for name in names {
            let (name, source) = known.get_key_value(name.as_ref()).ok_or_else(|| {
                let known = known.keys().map(|&it| it.to_owned()).collect();
                LayoutError::NoSuchField { name: name.as_ref().to_owned(), known }
            })?;
            columns.insert((*name).to_owned(), (*source).clone());
        }
        Ok(Self::new(columns.into_iter().collect(), self.decoder.clone(), self.plain_binary))
    }

    /// Copies payloads into a plain `Binary` column, for engines that have no views.
    pub fn plain_binary(self, plain_binary: bool) -> Self {
        Self::new(self.columns, self.decoder, plain_binary)
    }

    /// The columns that are the records' own, and no payload's fields.
    pub fn record_columns(&self) -> impl Iterator<Item = Column> {
        self.columns.iter().filter_map(|(_, it)| {
            if let Origin::Record(column) = it { Some(*column) } else { None }
        })
    }

    /// The schema of each batch.
    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn new(columns: Vec<(String, Origin)>, decoder: Option<Decoder>, plain_binary: bool) -> Self {
        let field = |(name, source): &(String, Origin)| {
            let data_type = match source {
                Origin::Record(column) => column.data_type(plain_binary),
                Origin::Field(_, of) => data_type(of),
                Origin::Row | Origin::Error => DataType::Utf8,
            };
            Field::new(name, data_type, true)
        };
        let schema = Arc::new(Schema::new(Vec::from_iter(columns.iter().map(field))));
        Self { columns, decoder, plain_binary, schema }
    }
}
