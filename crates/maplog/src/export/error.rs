use crate::arrow::LayoutError;
use crate::text::count_of;
use crate::{Error, QueryError};

/// Why nothing was exported.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The path has no known extension and no format was given, or it is a folder and the table is raw.
    #[error(
        "the output must be a .parquet, .arrow{} file, unless its format is given; only \
         decoded tables can go to a folder",
        if cfg!(feature = "mcap") { ", .csv or .mcap" } else { " or .csv" }
    )]
    PathNeedsFormat,
    /// The output is a pipe or a device, and no format was given.
    #[error("a format must be given to write to a pipe or a device")]
    PipeNeedsFormat,
    /// The output is a pipe or a device, and each stream needs a file.
    #[error(
        "a pipe or a device takes one table, and {} make several",
        count_of(*streams as u64, "stream", "streams")
    )]
    #[non_exhaustive]
    SeveralTables {
        /// How many streams there are.
        streams: usize,
    },
    /// Each record is to be a file, and the table keeps more than one field.
    #[error("a file for each record can hold only one field")]
    SeveralFields,
    /// The output is MCAP, and is a folder, or the table chooses its columns or its payloads' encoding.
    #[cfg(feature = "mcap")]
    #[error(
        "MCAP is one file of messages: it cannot be a folder, and has no columns or payload encoding to choose"
    )]
    NotATable,
    /// The output is a terminal, and the format is not text.
    #[error("these bytes could take over a terminal")]
    Terminal,
    /// The query names a stream that the log lacks.
    #[error(transparent)]
    Query(#[from] QueryError),
    /// The table names a field that the records lack.
    #[error(transparent)]
    Layout(LayoutError),
    /// The output cannot be written or would replace what it must not, the log changed meanwhile, or the
    /// work was cancelled.
    #[error(transparent)]
    Log(#[from] Error),
}

impl From<LayoutError> for ExportError {
    fn from(error: LayoutError) -> Self {
        match error {
            LayoutError::Log(error) => Self::Log(error),
            other => Self::Layout(other),
        }
    }
}
