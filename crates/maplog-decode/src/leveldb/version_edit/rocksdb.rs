//! The entries that only RocksDB has.

use super::super::Fields;
use super::new_file;
use super::reader::{
    Entry, Reader, field, key, next_field, number, number_in, numbers_in, unknown,
};
use crate::input::Input;
use crate::{DecodeError, Result, Value};

/// A tag with this bit has one string, and may be passed over by a reader that does not know it. The
/// obsolete 8194 to 8197 have the bit, but no length.
const SKIPPABLE: u64 = 0x2000;

/// `None` if the `tag` is not known, and cannot be passed over.
pub(super) fn entry<'a>(
    tag: u64,
    reader: &mut Reader,
    input: &mut Input<'a>,
) -> Result<Option<Entry<'a>>> {
    use Entry::{Repeated, Single};
    Ok(Some(match tag {
        10 => Single("oldest_log_to_keep", number_in(input)?),
        200 => Single("column_family", number_in(input)?),
        201 => Single("column_family_added", Value::text(input.counted()?)),
        202 => Single("column_family_dropped", Value::Bool(true)),
        203 => Single("highest_column_family", number_in(input)?),
        300 => Single("atomic_edits_left", number_in(input)?),
        400 | 8194 => Repeated("new_blob_files", blob_file(true, reader, input)?),
        401 | 8195 => Repeated("blob_garbage", blob_file(false, reader, input)?),
        8193 => Single("database_id", Value::text(input.counted()?)),
        8196 => Repeated("new_logs", new_log(input)?),
        8197 => Single("logs_deleted_before", number_in(input)?),
        8198 => Single("history_timestamp_floor", Value::bytes(input.counted()?)),
        8199 => Repeated("new_logs", new_log(&mut Input(input.counted()?))?),
        8200 => Single("logs_deleted_before", number(input.counted()?)?),
        8201 => Single("persists_timestamps", Value::Bool(input.counted()? != [0])),
        8202 => Single("subcompaction_progress", progress(reader, Input(input.counted()?))?),
        8203 => Single("compacted_manifest_size", number(input.counted()?)?),
        8204 => Single("options_file_number", number(input.counted()?)?),
        _ if tag & SKIPPABLE != 0 => Repeated("unknown", unknown(tag, input.counted()?)),
        _ => return Ok(None),
    }))
}

/// A blob file that `is_new`, or else its garbage.
fn blob_file<'a>(is_new: bool, reader: &mut Reader, input: &mut Input<'a>) -> Result<Fields<'a>> {
    let mut fields = numbers_in(input, &["number", "blobs", "bytes"])?;
    if is_new {
        fields.push(("checksum_name", Value::text(input.counted()?)));
        fields.push(("checksum", Value::bytes(input.counted()?)));
    }
    while let tag @ 1.. = input.varint()? {
        reader.push_unknown(&mut fields, tag, input.counted()?)?;
    }
    Ok(fields)
}

fn new_log(input: &mut Input<'_>) -> Result<Fields<'static>> {
    let mut fields = numbers_in(input, &["number"])?;
    while let Some(tag) = next_field(input)? {
        if tag != 2 {
            return Err(DecodeError::malformed(format!("{tag} is no known field of a new log")));
        }
        *field(&mut fields, "synced_size") = number_in(input)?;
    }
    Ok(fields)
}

/// How far a compaction that can be resumed has come.
fn progress<'a>(reader: &mut Reader, mut input: Input<'a>) -> Result<Value<'a>> {
    let mut fields = Vec::new();
    while let Some(tag) = next_field(&mut input)? {
        let bytes = input.counted()?;
        let (name, value) = match tag {
            2 => ("next_key", key(bytes)?),
            3 => ("input_records", number(bytes)?),
            4 => ("output_level", level_progress(reader, Input(bytes))?),
            5 => ("proximal_level", level_progress(reader, Input(bytes))?),
            6 => ("blobs", blob_progress(reader, Input(bytes))?),
            _ => {
                reader.push_unknown(&mut fields, tag, bytes)?;
                continue;
            }
        };
        *field(&mut fields, name) = value;
    }
    Ok(Value::Struct(fields))
}

fn level_progress<'a>(reader: &mut Reader, mut input: Input<'a>) -> Result<Value<'a>> {
    let mut fields = Vec::new();
    while let Some(tag) = next_field(&mut input)? {
        let mut inner = Input(input.counted()?);
        match tag {
            2 => {
                for _ in 0..inner.varint()? {
                    let mut file = Input(inner.counted()?);
                    let tag @ 103 = file.varint()? else {
                        return Err(DecodeError::malformed("a compaction's output is no new file"));
                    };
                    let file = new_file::read(tag, reader, &mut file)?;
                    reader.push(&mut fields, "new_files", file)?;
                }
            }
            3 => *field(&mut fields, "output_records") = number_in(&mut inner)?,
            _ => reader.push_unknown(&mut fields, tag, inner.0)?,
        }
    }
    Ok(Value::Struct(fields))
}

fn blob_progress<'a>(reader: &mut Reader, mut input: Input<'a>) -> Result<Value<'a>> {
    let mut fields = numbers_in(&mut input, &["next_file_number"])?;
    for (name, is_new) in [("new_blob_files", true), ("blob_garbage", false)] {
        for _ in 0..input.varint()? {
            let file = blob_file(is_new, reader, &mut Input(input.counted()?))?;
            reader.push(&mut fields, name, file)?;
        }
    }
    Ok(Value::Struct(fields))
}
