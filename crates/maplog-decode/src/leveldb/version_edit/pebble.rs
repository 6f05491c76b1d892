//! The entries that only Pebble has.

use super::new_file::{self, WITH_RANGE_KEYS};
use super::reader::{Entry, Reader, number_in, numbers_in};
use crate::input::Input;
use crate::{DecodeError, Result, Value};

/// `None` if the `tag` is not known.
pub(super) fn entry<'a>(
    tag: u64,
    reader: &mut Reader,
    input: &mut Input<'a>,
) -> Result<Option<Entry<'a>>> {
    let (name, fields) = match tag {
        10 => {
            let [start, end] = [input.counted()?, input.counted()?].map(Value::bytes);
            let includes_end = match input.varint()? {
                kind @ (0 | 1) => Value::Bool(kind == 1),
                _ => return Err(DecodeError::malformed("an excise's end is of no known kind")),
            };
            let names = ["start", "end", "includes_end", "sequence"].into_iter();
            ("excises", names.zip([start, end, includes_end, number_in(input)?]).collect())
        }
        11 => ("files_marked_for_compaction", numbers_in(input, &["level", "number"])?),
        WITH_RANGE_KEYS => ("new_files", new_file::read(tag, reader, input)?),
        105 => ("new_backing_files", numbers_in(input, &["number", "size"])?),
        106 => ("deleted_backing_files", numbers_in(input, &["number"])?),
        107 => {
            let names = ["id", "number", "size", "value_size", "creation_time"];
            ("new_blob_files", numbers_in(input, &names)?)
        }
        108 => ("deleted_blob_files", numbers_in(input, &["id", "number"])?),
        _ => return Ok(None),
    };
    Ok(Some(Entry::Repeated(name, fields)))
}
