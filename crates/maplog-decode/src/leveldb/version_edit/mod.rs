//! A MANIFEST's record: a change to the set of files that make up a database.

mod new_file;
mod pebble;
mod reader;
mod rocksdb;

use maplog_core::Engine;

use self::reader::{Entry, Reader, field, key_in, number_in, numbers_in, push};
use super::fit::Fit;
use super::{FAMILY_NAME, Origin};
use crate::budget::Budget;
use crate::input::Input;
use crate::projection::paths::{any_item_paths, field_paths};
use crate::projection::values::prune;
use crate::{DecodeError, Result, Value};

const FAMILY: &str = "column_family";

/// A struct of the fields that are present, which may lack those that `paths` do not want.
pub(crate) fn decode<'a>(
    edit: &'a [u8],
    origin: Origin<'a>,
    budget: Budget<'_>,
    paths: &[&str],
) -> Result<Value<'a>> {
    let engine = origin.engine(|engine| fit(edit, engine))?;
    let wants_name = field_paths(paths, FAMILY_NAME).is_some();
    let with_number = (wants_name && !paths.is_empty()).then(|| [paths, &[FAMILY]].concat());
    let mut value = decode_as(edit, engine, budget, with_number.as_deref().unwrap_or(paths))?;
    if let Some(number) = value.get(FAMILY).and_then(Value::as_i64).filter(|_| wants_name)
        && let (Some(families), Value::Struct(fields)) = (origin.families(), &mut value)
    {
        fields.push((FAMILY_NAME, families.name(number.cast_unsigned())));
    }
    Ok(value)
}

pub(super) fn decode_as<'a>(
    edit: &'a [u8],
    engine: Engine,
    mut budget: Budget<'_>,
    paths: &[&str],
) -> Result<Value<'a>> {
    let (mut input, mut fields) = (Input(edit), Vec::new());
    let mut reader = Reader::new(engine, budget.values_left());
    while !input.is_empty() {
        match entry(&mut reader, &mut input)? {
            Entry::Single(name, mut value) if let Some(inner) = field_paths(paths, name) => {
                prune(&inner, &mut value);
                budget.spend(count(&value))?;
                *field(&mut fields, name) = value;
            }
            Entry::Repeated(name, item) if let Some(inner) = field_paths(paths, name) => {
                let mut item = Value::Struct(item);
                prune(&any_item_paths(&inner), &mut item);
                budget.spend(count(&item))?;
                push(&mut fields, name, item);
            }
            _ => {}
        }
    }
    Ok(Value::Struct(fields))
}

pub(super) fn fit(edit: &[u8], engine: Engine) -> Fit {
    let (mut input, mut reader) = (Input(edit), Reader::new(engine, 0));
    while !input.is_empty() {
        if entry(&mut reader, &mut input).is_err() {
            return Fit::Malformed;
        }
    }
    reader.fit
}

fn count(value: &Value<'_>) -> usize {
    1 + match value {
        Value::List(items) => items.iter().map(count).sum(),
        _ => value.fields().map(|(_, inner)| count(inner)).sum::<usize>(),
    }
}

fn entry<'a>(reader: &mut Reader, input: &mut Input<'a>) -> Result<Entry<'a>> {
    use Entry::{Repeated, Single};
    reader.start_entry();
    let tag = input.varint()?;
    Ok(match tag {
        1 => Single("comparator", Value::text(input.counted()?)),
        2 => Single("log_number", number_in(input)?),
        3 => Single("next_file_number", number_in(input)?),
        4 => Single("last_sequence", number_in(input)?),
        5 => {
            let fields = vec![("level", number_in(input)?), ("key", key_in(input)?)];
            Repeated("compaction_pointers", fields)
        }
        6 => Repeated("deleted_files", numbers_in(input, &["level", "number"])?),
        7 | 100 | 102 | 103 => Repeated("new_files", new_file::read(tag, reader, input)?),
        9 => Single("previous_log_number", number_in(input)?),
        _ => {
            reader.fit.lower_to(Fit::Own);
            let (entry, owner) = if reader.engine == Engine::Pebble {
                (pebble::entry(tag, reader, input)?, "Pebble")
            } else {
                (rocksdb::entry(tag, reader, input)?, "LevelDB or RocksDB")
            };
            entry.ok_or_else(|| {
                DecodeError::malformed(format!("{tag} is no known tag of a VersionEdit of {owner}"))
            })?
        }
    })
}
