//! A write-ahead log's record: a list of operations.

use maplog_core::{Engine, Record};

use super::fit::Fit;
use super::operation::{self, BEGIN_PREPARE, COMMIT, Detail, END_PREPARE, Operation};
use super::origin::Families;
use super::{FAMILY_NAME, Fields, Origin, entity};
use crate::budget::Budget;
use crate::input::Input;
use crate::projection::paths::{any_item_paths, field_paths};
use crate::{Decoder, NumberType, Projection, Result, Type, Value};

/// The fields that every operation has.
const NAMES: [&str; 5] = ["sequence", "op", "column_family", "key", "value"];
const COLUMNS: &str = "columns";
const IS_BLOB_INDEX: &str = "is_blob_index";
const WRITE_TIME: &str = "write_time";
const DELETED_SIZE: &str = "deleted_size";
const TABLE_NUMBER: &str = "table_number";
const BLOB_FILES: &str = "blob_files";
const SUFFIX: &str = "suffix";
const RANGE_VALUE: &str = "range_value";
/// Marks the operations of a batch that an earlier failover segment has too.
const REPEATED: &str = "repeated";

const WIDE: Type = Type::Number(NumberType::U64);

pub(crate) fn row_type() -> Type {
    let narrow = Type::Number(NumberType::U32);
    Type::structure(NAMES.into_iter().zip([WIDE, Type::Text, narrow, Type::Bytes, Type::Bytes]))
}

/// How batches become the rows of a table.
#[derive(Clone, Copy)]
pub(crate) struct Tabulation {
    /// Whether entities and timed puts have their own fields too. Those only spell out `value`, so the
    /// plain table keeps its columns in their places.
    spells_out: bool,
}

impl Tabulation {
    #[inline]
    pub(crate) fn of(decoder: &Decoder, fields: &Projection) -> Self {
        Self { spells_out: decoder.is_tidy() || !fields.inline_paths().is_empty() }
    }

    /// Adds to a [`row_type`] the fields that only some logs have, as far as `record` has them.
    pub(crate) fn widen(self, row_type: &mut Type, record: &Record<'_>) {
        let origin = Origin::of(record.file());
        if origin.families().is_some()
            && matches!(row_type, Type::Struct(it) if it.get(FAMILY_NAME).is_none())
        {
            row_type.merge(&Type::structure([(FAMILY_NAME, Type::Text)]));
        }
        let has_columns = |engine| self.spells_out || engine == Engine::Pebble;
        if origin.known_engine().is_none_or(has_columns)
            && let Ok(batch) = record.payload()
            && operation::fit(&batch, Engine::RocksDb) != Fit::Common
            && let Ok(engine) = origin.engine(|engine| operation::fit(&batch, engine))
            && has_columns(engine)
        {
            // A batch that fails gets a row with its error.
            let _ = operation::walk(&batch, engine, |it| cover(row_type, it.detail));
        }
    }

    /// The rows for a batch's `operations`: none if the table has had them already.
    pub(crate) fn rows(self, mut operations: Vec<Value<'_>>) -> Vec<Value<'_>> {
        for operation in &mut operations {
            let Value::Struct(fields) = operation else { continue };
            match fields.last() {
                Some((REPEATED, _)) => return Vec::new(),
                Some((COLUMNS | WRITE_TIME, _)) if !self.spells_out => _ = fields.pop(),
                _ => {}
            }
        }
        operations
    }
}

fn cover(row_type: &mut Type, detail: Detail<'_>) -> Result<()> {
    let list = |of| Type::List(Box::new(of), None);
    let fields = match detail {
        Detail::None => return Ok(()),
        Detail::Entity(entity) => {
            let mut has_blob = false;
            entity::walk(entity, |column| {
                has_blob |= column.is_blob_index;
                Ok(())
            })?;
            let column = [("name", Type::Bytes), ("value", Type::Bytes)];
            let column = column.into_iter().chain(has_blob.then_some((IS_BLOB_INDEX, Type::Bool)));
            vec![(COLUMNS, list(Type::structure(column)))]
        }
        Detail::WriteTime(_) => vec![(WRITE_TIME, WIDE)],
        Detail::DeletedSize(_) => vec![(DELETED_SIZE, WIDE)],
        Detail::Ingest(_, None) => vec![(TABLE_NUMBER, WIDE)],
        Detail::Ingest(_, Some(_)) => vec![(TABLE_NUMBER, WIDE), (BLOB_FILES, list(WIDE))],
        Detail::Suffixes(_) => vec![(SUFFIX, Type::Bytes)],
        Detail::SuffixValues(_) => vec![(SUFFIX, Type::Bytes), (RANGE_VALUE, Type::Bytes)],
    };
    row_type.merge(&Type::structure(fields));
    Ok(())
}

/// A struct for each operation, which may lack the fields that `paths` do not want.
pub(crate) fn decode<'a>(
    batch: &'a [u8],
    origin: Origin<'a>,
    budget: Budget<'_>,
    paths: &[&str],
) -> Result<Vec<Value<'a>>> {
    let engine = origin.engine(|engine| operation::fit(batch, engine))?;
    let paths = any_item_paths(paths);
    let mut builder = Builder {
        operations: Vec::new(),
        sequences: Sequences { next: Some(operation::first_sequence(batch)?), is_preparing: false },
        families: origin.families(),
        is_repeated: origin.repeats(batch),
        budget,
        paths: &paths,
    };
    operation::walk(batch, engine, |operation| builder.add(operation))?;
    Ok(builder.operations)
}

/// Hands out the sequence numbers that a record by itself can vouch for.
struct Sequences {
    /// `None` after a commit, which takes a number for each change of a transaction that lies in an
    /// earlier record.
    next: Option<u64>,
    /// Prepared changes are numbered only when they are committed.
    is_preparing: bool,
}

impl Sequences {
    fn take(&mut self, operation: &Operation<'_>) -> Option<u64> {
        match operation.name {
            _ if operation.family.is_some() => {
                let next = self.next.as_mut().filter(|_| !self.is_preparing)?;
                return Some(std::mem::replace(next, next.wrapping_add(1)));
            }
            BEGIN_PREPARE => self.is_preparing = true,
            END_PREPARE => self.is_preparing = false,
            COMMIT => self.next = None,
            _ => {}
        }
        None
    }
}

struct Builder<'a, 'b> {
    operations: Vec<Value<'a>>,
    sequences: Sequences,
    families: Option<Families<'a>>,
    is_repeated: bool,
    budget: Budget<'b>,
    paths: &'b [&'b str],
}

impl<'a> Builder<'a, '_> {
    fn add(&mut self, operation: Operation<'a>) -> Result<()> {
        let Operation { name, family, key, value, detail, .. } = operation;
        let sequence = self.sequences.take(&operation).map_or(Value::Null, Value::number);
        let [key, value] = [key, value].map(|it| it.map_or(Value::Null, Value::bytes));
        let number = family.map_or(Value::Null, Value::number);
        let values = [sequence, Value::Text(name.into()), number, key, value];
        let mut fields = Vec::from_iter(NAMES.into_iter().zip(values));
        if let Some(families) = self.families {
            fields.push((FAMILY_NAME, family.map_or(Value::Null, |it| families.name(it.into()))));
        }
        match detail {
            Detail::None => {}
            Detail::Entity(entity) => fields.push((COLUMNS, self.columns(entity)?)),
            Detail::WriteTime(time) => fields.push((WRITE_TIME, Value::number(time))),
            Detail::DeletedSize(size) => fields.push((DELETED_SIZE, Value::number(size))),
            Detail::Ingest(table, blob_files) => {
                fields.push((TABLE_NUMBER, Value::number(table)));
                if let Some(numbers) = blob_files {
                    fields.push((BLOB_FILES, self.blob_files(numbers)?));
                }
            }
            Detail::Suffixes(rest) => return self.push_each(&fields, rest, &[SUFFIX]),
            Detail::SuffixValues(rest) => {
                return self.push_each(&fields, rest, &[SUFFIX, RANGE_VALUE]);
            }
        }
        self.push(fields)
    }

    /// A range key may have several suffixes, which share its sequence number.
    fn push_each(
        &mut self,
        shared: &Fields<'a>,
        mut rest: Input<'a>,
        names: &[&'static str],
    ) -> Result<()> {
        if rest.is_empty() {
            return self.push(shared.clone());
        }
        while !rest.is_empty() {
            let mut fields = shared.clone();
            for name in names {
                fields.push((name, Value::bytes(rest.counted()?)));
            }
            self.push(fields)?;
        }
        Ok(())
    }

    fn push(&mut self, mut fields: Fields<'a>) -> Result<()> {
        if !self.paths.is_empty() {
            fields.retain(|(name, _)| self.wants(name));
        }
        self.budget.spend(1 + fields.len())?;
        fields.extend(self.is_repeated.then_some((REPEATED, Value::Bool(true))));
        self.operations.push(Value::Struct(fields));
        Ok(())
    }

    fn wants(&self, name: &str) -> bool {
        field_paths(self.paths, name).is_some()
    }

    fn columns(&mut self, entity: &'a [u8]) -> Result<Value<'a>> {
        let mut columns = Vec::new();
        if self.wants(COLUMNS) {
            entity::walk(entity, |entity::Column { name, value, is_blob_index }| {
                let mut fields = vec![("name", Value::bytes(name)), ("value", Value::bytes(value))];
                fields.extend(is_blob_index.then_some((IS_BLOB_INDEX, Value::Bool(true))));
                self.budget.spend(1 + fields.len())?;
                columns.push(Value::Struct(fields));
                Ok(())
            })?;
        }
        Ok(Value::List(columns))
    }

    fn blob_files(&mut self, mut rest: Input<'a>) -> Result<Value<'a>> {
        let (mut numbers, is_wanted) = (Vec::new(), self.wants(BLOB_FILES));
        while is_wanted && !rest.is_empty() {
            self.budget.spend(1)?;
            numbers.push(Value::number(rest.varint()?));
        }
        Ok(Value::List(numbers))
    }
}
