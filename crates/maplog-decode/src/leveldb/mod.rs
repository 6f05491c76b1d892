//! The records of the write-ahead logs and MANIFESTs of LevelDB, RocksDB and Pebble.

mod digest;
mod entity;
mod fit;
pub(crate) mod gaps;
mod operation;
mod origin;
pub(crate) mod version_edit;
pub(crate) mod write_batch;

pub(crate) use origin::Origin;

use crate::Value;

type Fields<'a> = Vec<(&'static str, Value<'a>)>;

/// The field that stands beside a column family's number.
const FAMILY_NAME: &str = "column_family_name";
