//! Which columns a table has.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, SchemaRef};
use indexmap::{IndexMap, IndexSet};
use maplog_decode::{Decoder, Leaf, OwnColumn, Projection, RunTable, Type, leaves};
use maplog_index::Query;

use crate::decoded::data_type;
use crate::{Column, Shape, make_unique};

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
        /// The outermost names that there are, or a tidy table's columns.
        known: Vec<String>,
    },
    /// The log has too many streams or changed meanwhile, or the work was cancelled.
    #[error(transparent)]
    Log(#[from] maplog_core::Error),
}

/// The error for a path that leads to none of the `known` names.
pub fn no_such_field(name: &str, known: Vec<String>) -> LayoutError {
    LayoutError::NoSuchField { name: name.to_owned(), known }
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
pub enum Origin {
    /// Something that any record has.
    Record(Column),
    /// A field of the row, or a part of one.
    Field(Leaf),
    /// The whole row as JSON, where it has too many fields.
    Row,
    /// Why the payload would not decode.
    Error,
}

impl Origin {
    /// The part of the row, if it is one.
    pub fn leaf(&self) -> Option<&Leaf> {
        if let Self::Field(leaf) = self { Some(leaf) } else { None }
    }

    /// What its column is called if no other has that name.
    pub fn label(&self) -> &str {
        match self {
            Self::Record(column) => column.name(),
            Self::Field(leaf) => &leaf.label,
            Self::Row => "value",
            Self::Error => OwnColumn::Error.name(),
        }
    }
}

/// Puts a table's columns in order, and names them: the records' `own`, and if payloads are
/// `decoded`, their fields and the error.
pub fn lay_out(own: &[Column], decoded: Option<(&Shape, &Decoder, &Projection)>) -> Layout {
    let own = own.iter().copied().collect::<IndexSet<_>>();
    let mut origins = Vec::from_iter(own.into_iter().map(Origin::Record));
    let run_table = decoded.and_then(|(_, decoder, _)| RunTable::of(decoder));
    if let Some((shape, decoder, wanted)) = decoded {
        match &shape.row_type {
            Type::Null => {}
            Type::Struct(fields) => {
                let leaves = leaves(fields, |key| shape.label(key), wanted, decoder.is_tidy());
                origins.extend(leaves.into_iter().map(Origin::Field));
            }
            _ => origins.push(Origin::Row),
        }
        if run_table.is_none_or(|it| it.own_columns().contains(&OwnColumn::Error)) {
            origins.push(Origin::Error);
        }
    }
    let mut columns = Vec::from_iter(origins.into_iter().map(|it| (it.label().to_owned(), it)));
    make_unique(&mut columns, run_table.map(AsRef::as_ref));
    Layout::new(
        columns,
        decoded.map(|(_, decoder, fields)| (decoder.clone(), fields.clone())),
        false,
    )
}

/// What fills each of the columns of `layout`, in order.
pub fn origins(layout: &Layout) -> impl Iterator<Item = &Origin> {
    layout.columns.iter().map(|(_, origin)| origin)
}

/// The columns of a table of records, and the way to fill them: what a `Table` comes to for one query.
#[derive(Debug, Clone)]
#[must_use]
pub struct Layout {
    pub(crate) columns: Vec<(String, Origin)>,
    pub(crate) decoding: Option<(Decoder, Projection)>,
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
        lay_out(columns, None)
    }

    /// Typed columns for the payloads of `query`'s records, which it scans to find their types.
    ///
    /// The columns are `run` in a fleet, or if tidy with any several runs; `index`; `stream`, `sequence` and `time` where the records have them; the
    /// payloads' `fields`; and `error`. Several types give the union of their fields. A field whose
    /// name is taken gets the prefix `value_`. If no payload has a type, `payload` is kept.
    /// A query that selects nothing has the columns of its streams.
    ///
    /// With a [tidy](Decoder::tidy) decoder the table is flat, as in `pose.position[0]`. An array of up to
    /// 64 whose length never changes among the records is spread, and a longer one is of fixed size.
    ///
    /// # Errors
    ///
    /// If a path of `fields` leads nowhere, the log changes meanwhile, or the work is cancelled.
    pub fn decoded(
        query: &Query<'_>,
        decoder: &Decoder,
        fields: &Projection,
    ) -> Result<Self, LayoutError> {
        let shape = Shape::of_query(query, decoder, fields)?;
        Ok(lay_out(&shape.columns(), Some((&shape, decoder, fields))))
    }

    /// Keeps only the columns called `names`, in that order. Any [`Column`] may be named.
    ///
    /// # Errors
    ///
    /// If there is no column of one of the names.
    pub fn select(&self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Self, LayoutError> {
        let others = Self::of(Column::ALL).columns;
        let mut known = IndexMap::new();
        for (name, origin) in self.columns.iter().chain(&others) {
            known.entry(name.as_str()).or_insert(origin);
        }
        let mut columns = IndexMap::new();
        for name in names {
            let (name, origin) = known.get_key_value(name.as_ref()).ok_or_else(|| {
                let known = known.keys().map(|&it| it.to_owned()).collect();
                LayoutError::NoSuchField { name: name.as_ref().to_owned(), known }
            })?;
            columns.insert((*name).to_owned(), (*origin).clone());
        }
        Ok(Self::new(columns.into_iter().collect(), self.decoding.clone(), self.plain_binary))
    }

    /// Copies payloads into a plain `Binary` column, for engines that have no views.
    pub fn plain_binary(self, plain_binary: bool) -> Self {
        Self::new(self.columns, self.decoding, plain_binary)
    }

    /// The columns that are the records' own, and no payload's fields.
    pub fn record_columns(&self) -> impl Iterator<Item = Column> {
        origins(self).filter_map(
            |it| {
                if let Origin::Record(column) = it { Some(*column) } else { None }
            },
        )
    }

    /// The schema of each batch.
    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn new(
        columns: Vec<(String, Origin)>,
        decoding: Option<(Decoder, Projection)>,
        plain_binary: bool,
    ) -> Self {
        let is_tidy = decoding.as_ref().is_some_and(|(decoder, _)| decoder.is_tidy());
        let field = |(name, origin): &(String, Origin)| {
            let data_type = match origin {
                Origin::Record(column) => column.data_type(plain_binary),
                Origin::Field(leaf) => data_type(&leaf.of, is_tidy),
                Origin::Row | Origin::Error => DataType::Utf8,
            };
            Field::new(name, data_type, true)
        };
        let schema = Arc::new(Schema::new(Vec::from_iter(columns.iter().map(field))));
        Self { columns, decoding, plain_binary, schema }
    }
}
