//! RocksDB's wide-column entities.

use crate::input::Input;
use crate::{DecodeError, Result};

/// The type of a column whose value lies in a blob file.
const BLOB_INDEX: u8 = 0x11;

pub(super) struct Column<'a> {
    pub(super) name: &'a [u8],
    pub(super) value: &'a [u8],
    /// Whether `value` only says where the value is.
    pub(super) is_blob_index: bool,
}

/// Shows `visit` each column. False if the entity is of a version that is not known.
pub(super) fn walk<'a>(
    entity: &'a [u8],
    mut visit: impl FnMut(Column<'a>) -> Result<()>,
) -> Result<bool> {
    let mut input = Input(entity);
    match input.varint()? {
        // Each name with its value's size, and then the values.
        1 => {
            let count = input.varint()?;
            let mut index = input;
            for _ in 0..count {
                input.counted()?;
                input.varint()?;
            }
            for _ in 0..count {
                let (name, value) = (index.counted()?, input.take(index.varint()?)?);
                visit(Column { name, value, is_blob_index: false })?;
            }
        }
        // Types, sizes of names, sizes of values, names and values, each in a section of its own.
        2 => {
            let count = input.varint()?;
            let lengths = [input.varint()?, input.varint()?, input.varint()?];
            let types = input.take(count)?;
            let mut name_sizes = Input(input.take(lengths[0])?);
            let mut value_sizes = Input(input.take(lengths[1])?);
            let mut names = Input(input.take(lengths[2])?);
            for &kind in types {
                let name = names.take(name_sizes.varint()?)?;
                let value = input.take(value_sizes.varint()?)?;
                visit(Column { name, value, is_blob_index: kind == BLOB_INDEX })?;
            }
        }
        _ => return Ok(false),
    }
    if input.is_empty() {
        Ok(true)
    } else {
        Err(DecodeError::malformed("bytes follow the last column of an entity"))
    }
}
