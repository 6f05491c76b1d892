//! A MANIFEST's record: a change to the set of files that make up a database.

use crate::budget::Budget;
use crate::input::Input;
use crate::{DecodeError, Result, Value};

type Fields<'a> = Vec<(&'static str, Value<'a>)>;

/// A tag with this bit has one string, and may be passed over by a reader that does not know it.
const SKIPPABLE: u64 = 0x2000;
/// No entry is made of more values than this.
const VALUES_IN_ENTRY: usize = 16;

enum Entry<'a> {
    Single(&'static str, Value<'a>),
    /// One item of a list.
    Repeated(&'static str, Fields<'a>),
}

/// A struct of the fields that are present.
pub(crate) fn decode<'a>(payload: &'a [u8], mut budget: Budget<'_>) -> Result<Value<'a>> {
    let (mut input, mut fields) = (Input(payload), Vec::new());
    while !input.is_empty() {
        budget.spend(VALUES_IN_ENTRY)?;
        match entry(&mut input, &mut budget)? {
            Entry::Single(name, value) => *field(&mut fields, name) = value,
            Entry::Repeated(name, item) => push(&mut fields, name, item),
        }
    }
    Ok(Value::Struct(fields))
}

fn field<'f, 'a>(fields: &'f mut Fields<'a>, name: &'static str) -> &'f mut Value<'a> {
    match fields.iter().position(|(known, _)| *known == name) {
        Some(place) => &mut fields[place].1,
        None => &mut fields.push_mut((name, Value::Null)).1,
    }
}

fn push<'a>(fields: &mut Fields<'a>, name: &'static str, item: Fields<'a>) {
    match field(fields, name) {
        Value::List(items) => items.push(Value::Struct(item)),
        unset => *unset = Value::List(vec![Value::Struct(item)]),
    }
}

fn entry<'a>(input: &mut Input<'a>, budget: &mut Budget<'_>) -> Result<Entry<'a>> {
    use Entry::{Repeated, Single};
    let tag = input.varint()?;
    Ok(match tag {
        1 => Single("comparator", Value::text(input.counted()?)),
        2 => Single("log_number", number(input)?),
        3 => Single("next_file_number", number(input)?),
        4 => Single("last_sequence", number(input)?),
        5 => Repeated("compaction_pointers", vec![("level", number(input)?), ("key", key(input)?)]),
        6 => Repeated("deleted_files", numbers(input, &["level", "number"])?),
        7 | 100 | 102 | 103 => Repeated("new_files", new_file(tag, input, budget)?),
        9 => Single("previous_log_number", number(input)?),
        10 => Single("oldest_log_to_keep", number(input)?),
        200 => Single("column_family", number(input)?),
        201 => Single("column_family_added", Value::text(input.counted()?)),
        202 => Single("column_family_dropped", Value::Bool(true)),
        203 => Single("highest_column_family", number(input)?),
        300 => Single("atomic_edits_left", number(input)?),
        400 | 401 => {
            let mut fields = numbers(input, &["number", "blobs", "bytes"])?;
            if tag == 400 {
                fields.push(("checksum_name", Value::text(input.counted()?)));
                fields.push(("checksum", Value::bytes(input.counted()?)));
            }
            while let tag @ 1.. = input.varint()? {
                budget.spend(3)?;
                push(&mut fields, "unknown", unknown(tag, input.counted()?));
            }
            Repeated(if tag == 400 { "new_blob_files" } else { "blob_garbage" }, fields)
        }
        8193 => Single("database_id", Value::text(input.counted()?)),
        8198 => Single("history_timestamp_floor", Value::bytes(input.counted()?)),
        8199 => Repeated("new_logs", new_log(Input(input.counted()?))?),
        8200 => Single("logs_deleted_before", number(&mut Input(input.counted()?))?),
        8201 => Single("persists_timestamps", Value::Bool(input.counted()? != [0])),
        // These obsolete tags have the bit, but no length.
        8194..=8197 => return Err(unknown_tag(tag)),
        _ if tag & SKIPPABLE != 0 => Repeated("unknown", unknown(tag, input.counted()?)),
        _ => return Err(unknown_tag(tag)),
    })
}

fn new_file<'a>(tag: u64, input: &mut Input<'a>, budget: &mut Budget<'_>) -> Result<Fields<'a>> {
    let mut fields = numbers(input, &["level", "number"])?;
    if tag == 102 {
        fields.push(("path_id", number(input)?));
    }
    fields.extend([("size", number(input)?), ("smallest", key(input)?), ("largest", key(input)?)]);
    if tag != 7 {
        fields.extend(numbers(input, &["smallest_sequence", "largest_sequence"])?);
    }
    while tag == 103
        && let tag @ (0 | 2..) = input.varint()?
    {
        budget.spend(3)?;
        let bytes = input.counted()?;
        let (name, value) = match tag {
            4 => ("oldest_blob_file", number(&mut Input(bytes))?),
            5 => ("oldest_ancestor_time", number(&mut Input(bytes))?),
            6 => ("creation_time", number(&mut Input(bytes))?),
            7 => ("checksum", Value::bytes(bytes)),
            8 => ("checksum_name", Value::text(bytes)),
            12 => ("unique_id", Value::bytes(bytes)),
            13 => ("epoch", number(&mut Input(bytes))?),
            65 => ("path_id", Value::number(u64::from(Input(bytes).byte()?))),
            _ => {
                push(&mut fields, "unknown", unknown(tag, bytes));
                continue;
            }
        };
        *field(&mut fields, name) = value;
    }
    Ok(fields)
}

fn new_log(mut input: Input<'_>) -> Result<Fields<'_>> {
    const SYNCED_SIZE: u64 = 2;
    let mut fields = numbers(&mut input, &["number"])?;
    if input.varint()? == SYNCED_SIZE {
        fields.push(("synced_size", number(&mut input)?));
    }
    Ok(fields)
}

/// A user's key, followed by its sequence number and kind.
fn key<'a>(input: &mut Input<'a>) -> Result<Value<'a>> {
    let short = || DecodeError::malformed("an internal key is shorter than 8 bytes");
    let (key, trailer) = input.counted()?.split_last_chunk().ok_or_else(short)?;
    let sequence = Value::number(u64::from_le_bytes(*trailer) >> 8);
    let kind = Value::number(trailer[0]);
    Ok(Value::Struct(vec![("key", Value::bytes(key)), ("sequence", sequence), ("kind", kind)]))
}

fn number(input: &mut Input<'_>) -> Result<Value<'static>> {
    input.varint().map(Value::number)
}

fn numbers(input: &mut Input<'_>, names: &[&'static str]) -> Result<Fields<'static>> {
    names.iter().map(|name| Ok((*name, number(input)?))).collect()
}

fn unknown(tag: u64, bytes: &[u8]) -> Fields<'_> {
    vec![("tag", Value::number(tag)), ("bytes", Value::bytes(bytes))]
}

fn unknown_tag(tag: u64) -> DecodeError {
    DecodeError::malformed(format!("{tag} is no known tag of a VersionEdit"))
}
