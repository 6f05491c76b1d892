//! The operations of a batch, read without allocating.

use maplog_core::Engine;

use super::entity;
use super::fit::Fit;
use crate::input::Input;
use crate::{DecodeError, Result};

pub(super) const BEGIN_PREPARE: &str = "begin_prepare";
pub(super) const END_PREPARE: &str = "end_prepare";
pub(super) const COMMIT: &str = "commit";
pub(super) const ROLLBACK: &str = "rollback";
pub(super) const NOOP: &str = "noop";

#[derive(Clone, Copy)]
pub(super) struct Operation<'a> {
    pub(super) tag: u8,
    pub(super) name: &'static str,
    /// Only a change has one, and only changes are counted and take sequence numbers.
    pub(super) family: Option<u32>,
    pub(super) key: Option<&'a [u8]>,
    pub(super) value: Option<&'a [u8]>,
    pub(super) detail: Detail<'a>,
}

/// What only some operations have. It has been checked.
#[derive(Clone, Copy)]
pub(super) enum Detail<'a> {
    None,
    Entity(&'a [u8]),
    WriteTime(u64),
    DeletedSize(u64),
    /// A table's number, and a varint for each of its blob files.
    Ingest(u64, Option<Input<'a>>),
    /// A string for each suffix.
    Suffixes(Input<'a>),
    /// Two for each: the suffix and its value.
    SuffixValues(Input<'a>),
}

#[derive(Clone, Copy)]
enum Strings {
    None,
    Key,
    Value,
    KeyValue,
    ValueKey,
}

/// What follows a tag before its strings.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    /// Nothing, and it changes no key.
    Marker,
    /// Nothing: the change is in the default column family.
    Change,
    /// A column family.
    FamilyChange,
}

type Form = (&'static str, Class, Strings);

#[inline]
fn common_form(tag: u8) -> Option<Form> {
    Some(match tag {
        0x00 => ("delete", Class::Change, Strings::Key),
        0x01 => ("put", Class::Change, Strings::KeyValue),
        0x02 => ("merge", Class::Change, Strings::KeyValue),
        0x03 => ("log_data", Class::Marker, Strings::Value),
        0x07 => ("single_delete", Class::Change, Strings::Key),
        0x0F => ("delete_range", Class::Change, Strings::KeyValue),
        _ => return None,
    })
}

fn rocksdb_form(tag: u8) -> Option<Form> {
    Some(match tag {
        0x04 => ("delete", Class::FamilyChange, Strings::Key),
        0x05 => ("put", Class::FamilyChange, Strings::KeyValue),
        0x06 => ("merge", Class::FamilyChange, Strings::KeyValue),
        0x08 => ("single_delete", Class::FamilyChange, Strings::Key),
        0x09 | 0x12 | 0x13 => (BEGIN_PREPARE, Class::Marker, Strings::None),
        0x0A => (END_PREPARE, Class::Marker, Strings::Key),
        0x0B => (COMMIT, Class::Marker, Strings::Key),
        0x0C => (ROLLBACK, Class::Marker, Strings::Key),
        0x0D => (NOOP, Class::Marker, Strings::None),
        0x0E => ("delete_range", Class::FamilyChange, Strings::KeyValue),
        0x10 => ("blob_index", Class::FamilyChange, Strings::KeyValue),
        0x11 => ("blob_index", Class::Change, Strings::KeyValue),
        0x15 => (COMMIT, Class::Marker, Strings::ValueKey),
        0x16 => ("put_entity", Class::Change, Strings::KeyValue),
        0x17 => ("put_entity", Class::FamilyChange, Strings::KeyValue),
        0x18 => ("timed_put", Class::Change, Strings::KeyValue),
        0x19 => ("timed_put", Class::FamilyChange, Strings::KeyValue),
        _ => return None,
    })
}

/// Pebble's other kinds of key occur only in tables.
fn pebble_form(tag: u8) -> Option<Form> {
    let (name, strings) = match tag {
        0x12 => ("set_with_delete", Strings::Key),
        0x13 => ("range_key_delete", Strings::KeyValue),
        0x14 => ("range_key_unset", Strings::KeyValue),
        0x15 => ("range_key_set", Strings::KeyValue),
        0x16 => ("ingest", Strings::Key),
        0x17 => ("delete", Strings::KeyValue),
        0x18 => ("excise", Strings::KeyValue),
        0x1A => ("ingest", Strings::KeyValue),
        _ => return None,
    };
    Some((name, Class::Change, strings))
}

/// The sequence number in a batch's header.
#[inline]
pub(super) fn first_sequence(batch: &[u8]) -> Result<u64> {
    Input(batch).array().map(u64::from_le_bytes)
}

pub(super) fn fit(batch: &[u8], engine: Engine) -> Fit {
    walk(batch, engine, |_| Ok(())).unwrap_or(Fit::Malformed)
}

/// Shows `visit` each operation of a `batch` of `engine`'s.
#[inline]
pub(super) fn walk<'a>(
    batch: &'a [u8],
    engine: Engine,
    mut visit: impl FnMut(Operation<'a>) -> Result<()>,
) -> Result<Fit> {
    let mut input = Input(batch);
    let (_, claimed) = (input.array::<8>()?, u32::from_le_bytes(input.array()?));
    let (mut changes, mut fit) = (0, Fit::Common);
    while !input.is_empty() {
        let tag = input.byte()?;
        let operation = match common_form(tag) {
            Some(form) => read(tag, form, &mut input)?,
            None => read_own(tag, engine, &mut input, &mut fit)?,
        };
        changes += u64::from(operation.family.is_some());
        visit(operation)?;
    }
    if changes == u64::from(claimed) {
        Ok(fit)
    } else {
        Err(DecodeError::malformed(format!("it claims {claimed} changes and holds {changes}")))
    }
}

#[inline]
fn read<'a>(tag: u8, (name, class, strings): Form, input: &mut Input<'a>) -> Result<Operation<'a>> {
    let too_high = |_| DecodeError::malformed("a column family is too high");
    let family = match class {
        Class::Marker => None,
        Class::Change => Some(0),
        Class::FamilyChange => Some(u32::try_from(input.varint()?).map_err(too_high)?),
    };
    let mut string = || input.counted().map(Some);
    let (key, value) = match strings {
        Strings::None => (None, None),
        Strings::Key => (string()?, None),
        Strings::Value => (None, string()?),
        Strings::KeyValue => (string()?, string()?),
        Strings::ValueKey => string().and_then(|value| Ok((string()?, value)))?,
    };
    Ok(Operation { tag, name, family, key, value, detail: Detail::None })
}

fn read_own<'a>(
    tag: u8,
    engine: Engine,
    input: &mut Input<'a>,
    fit: &mut Fit,
) -> Result<Operation<'a>> {
    let unknown = |of| DecodeError::malformed(format!("{tag:#04x} is no known operation of {of}"));
    fit.lower_to(Fit::Own);
    if engine == Engine::Pebble {
        with_pebble_detail(read(tag, pebble_form(tag).ok_or_else(|| unknown("Pebble"))?, input)?)
    } else {
        let form = rocksdb_form(tag).ok_or_else(|| unknown("LevelDB or RocksDB"))?;
        with_rocksdb_detail(read(tag, form, input)?, fit)
    }
}

fn with_rocksdb_detail<'a>(operation: Operation<'a>, fit: &mut Fit) -> Result<Operation<'a>> {
    let value = operation.value.unwrap_or_default();
    let detail = match operation.tag {
        0x16 | 0x17 if entity::walk(value, |_| Ok(()))? => Detail::Entity(value),
        0x16 | 0x17 => {
            fit.lower_to(Fit::Odd);
            Detail::None
        }
        0x18 | 0x19 => {
            let short =
                || DecodeError::malformed("the value of a timed put has no room for a time");
            Detail::WriteTime(u64::from_le_bytes(*value.last_chunk().ok_or_else(short)?))
        }
        _ => Detail::None,
    };
    Ok(Operation { detail, ..operation })
}

fn with_pebble_detail(mut operation: Operation<'_>) -> Result<Operation<'_>> {
    let mut rest = Input(operation.value.unwrap_or_default());
    operation.detail = match operation.tag {
        0x14 | 0x15 => {
            operation.value = Some(rest.counted()?);
            let (suffixes, has_values) = (rest, operation.tag == 0x15);
            while !rest.is_empty() {
                rest.counted()?;
                if has_values {
                    rest.counted()?;
                }
            }
            if has_values { Detail::SuffixValues(suffixes) } else { Detail::Suffixes(suffixes) }
        }
        0x16 | 0x1A => {
            let table = sole_varint(operation.key.take().unwrap_or_default())?;
            Detail::Ingest(table, operation.value.take().map(blob_files).transpose()?)
        }
        0x17 => match operation.value.take() {
            None | Some([]) => Detail::None,
            Some(size) => Detail::DeletedSize(sole_varint(size)?),
        },
        _ => Detail::None,
    };
    Ok(operation)
}

fn sole_varint(bytes: &[u8]) -> Result<u64> {
    let mut input = Input(bytes);
    let number = Some(input.varint()?).filter(|_| input.is_empty());
    number.ok_or_else(|| DecodeError::malformed("bytes follow a number that should stand alone"))
}

/// The varints that follow their count.
fn blob_files(bytes: &[u8]) -> Result<Input<'_>> {
    let mut input = Input(bytes);
    let (count, numbers) = (input.varint()?, input);
    for _ in 0..count {
        input.varint()?;
    }
    Ok(Input(&numbers.0[..numbers.0.len() - input.0.len()]))
}
