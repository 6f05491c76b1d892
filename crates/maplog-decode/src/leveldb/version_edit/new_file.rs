//! The entry that adds a table.

use maplog_core::Engine;

use super::super::Fields;
use super::super::fit::Fit;
use super::reader::{Reader, field, key_in, next_field, number, number_in, numbers_in};
use crate::input::Input;
use crate::{DecodeError, Result, Value};

/// Pebble's tag for a table that has range keys.
pub(super) const WITH_RANGE_KEYS: u64 = 104;
/// A field with this bit cannot be passed over. Pebble gives some of them no length.
const ESSENTIAL: u64 = 0x40;

type Field<'a> = (&'static str, Value<'a>);

pub(super) fn read<'a>(tag: u64, reader: &mut Reader, input: &mut Input<'a>) -> Result<Fields<'a>> {
    let mut fields = numbers_in(input, &["level", "number"])?;
    if tag == 102 {
        fields.push(("path_id", number_in(input)?));
    }
    fields.push(("size", number_in(input)?));
    if tag == WITH_RANGE_KEYS {
        fields.extend(bounds_with_range_keys(input)?);
    } else {
        fields.extend([("smallest", key_in(input)?), ("largest", key_in(input)?)]);
    }
    if tag != 7 {
        fields.extend(numbers_in(input, &["smallest_sequence", "largest_sequence"])?);
    }
    while tag >= 103
        && let Some(tag) = next_field(input)?
    {
        if !matches!(tag, 2 | 6) {
            reader.fit.lower_to(Fit::Own);
        }
        let (name, value) = match (tag, reader.engine) {
            (2, _) => ("needs_compaction", Value::Bool(input.counted()? == [1])),
            (6, _) => ("creation_time", number(input.counted()?)?),
            (69 | 70, Engine::Pebble) => {
                blob_references(tag, reader, input, &mut fields)?;
                continue;
            }
            (_, Engine::Pebble) if let Some(known) = pebble_field(tag, input)? => known,
            (_, engine) => {
                let bytes = input.counted()?;
                let known =
                    if engine == Engine::Pebble { None } else { rocksdb_field(tag, bytes)? };
                let Some(known) = known else {
                    reader.push_unknown(&mut fields, tag, bytes)?;
                    continue;
                };
                known
            }
        };
        *field(&mut fields, name) = value;
    }
    Ok(fields)
}

fn rocksdb_field(tag: u64, bytes: &[u8]) -> Result<Option<Field<'_>>> {
    let byte = || Input(bytes).byte().map(|it| Value::number(u64::from(it)));
    Ok(Some(match tag {
        3 => ("oldest_log_to_keep", Value::number(u64::from_le_bytes(Input(bytes).array()?))),
        4 => ("oldest_blob_file", number(bytes)?),
        5 => ("oldest_ancestor_time", number(bytes)?),
        7 => ("checksum", Value::bytes(bytes)),
        8 => ("checksum_name", Value::text(bytes)),
        9 => ("temperature", byte()?),
        10 => ("smallest_timestamp", Value::bytes(bytes)),
        11 => ("largest_timestamp", Value::bytes(bytes)),
        12 => ("unique_id", Value::bytes(bytes)),
        13 => ("epoch", number(bytes)?),
        14 => ("compensated_range_deletion_size", number(bytes)?),
        15 => ("tail_size", number(bytes)?),
        16 => ("persists_timestamps", Value::Bool(bytes == [1])),
        17 => ("open_metadata", Value::bytes(bytes)),
        65 => ("path_id", byte()?),
        _ => return Ok(None),
    }))
}

/// `None`, with nothing read, for a field that can be passed over.
fn pebble_field<'a>(tag: u64, input: &mut Input<'a>) -> Result<Option<Field<'a>>> {
    Ok(Some(match tag {
        7 if input.counted()?.is_empty() => ("no_range_key_sets", Value::Bool(true)),
        66 => ("backing_file", number_in(input)?),
        67 => ("synthetic_prefix", Value::bytes(input.counted()?)),
        68 => ("synthetic_suffix", Value::bytes(input.counted()?)),
        71 => {
            let mut bounds = Input(input.counted()?);
            let [lower, upper] = [bounds.counted()?, bounds.counted()?].map(Value::bytes);
            ("suffix_mask", Value::Struct(vec![("lower", lower), ("upper", upper)]))
        }
        _ if tag == 7 || tag & ESSENTIAL != 0 => {
            let message = format!("field {tag} of a new file is not as Pebble writes any");
            return Err(DecodeError::malformed(message));
        }
        _ => return Ok(None),
    }))
}

fn blob_references<'a>(
    tag: u64,
    reader: &mut Reader,
    input: &mut Input<'a>,
    fields: &mut Fields<'a>,
) -> Result<()> {
    const NAMES: [&str; 3] = ["id", "value_size", "backing_value_size"];
    *field(fields, "blob_reference_depth") = number_in(input)?;
    for _ in 0..input.varint()? {
        let reference = numbers_in(input, if tag == 70 { &NAMES } else { &NAMES[..2] })?;
        reader.push(fields, "blob_references", reference)?;
    }
    Ok(())
}

/// A byte says whether there are point keys too, and at which ends they reach further.
fn bounds_with_range_keys<'a>(input: &mut Input<'a>) -> Result<Fields<'a>> {
    let marker = input.byte()?;
    let [has_points, starts_at_point, ends_at_point] = [1, 2, 4].map(|bit| marker & bit != 0);
    let points = if has_points { Some([key_in(input)?, key_in(input)?]) } else { None };
    let ranges = [key_in(input)?, key_in(input)?];
    let outermost = |end: usize, is_point| match &points {
        Some(points) if is_point => Ok(points[end].clone()),
        None if is_point => Err(DecodeError::malformed("a table without point keys ends at one")),
        _ => Ok(ranges[end].clone()),
    };
    let mut fields = vec![
        ("smallest", outermost(0, starts_at_point)?),
        ("largest", outermost(1, ends_at_point)?),
    ];
    fields.extend(
        ["smallest_point_key", "largest_point_key"].into_iter().zip(points.into_iter().flatten()),
    );
    fields.extend(["smallest_range_key", "largest_range_key"].into_iter().zip(ranges));
    Ok(fields)
}
