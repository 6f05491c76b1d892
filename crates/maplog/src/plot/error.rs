use crate::arrow::LayoutError;
use crate::{Error, QueryError};

/// Why nothing was drawn.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlotError {
    /// The output's extension is not that of a picture.
    #[error("the output must be a .svg or .png file")]
    PathNeedsFormat,
    /// No record is selected, or the fields hold no number. The text says which.
    #[error("there is nothing to draw: {0}")]
    NothingToDraw(String),
    /// The query names a stream that the log lacks.
    #[error(transparent)]
    Query(#[from] QueryError),
    /// The plot names a field that the records lack.
    #[error(transparent)]
    Layout(LayoutError),
    /// The output cannot be written or would replace what it must not, the log changed meanwhile, or the
    /// work was cancelled.
    #[error(transparent)]
    Log(#[from] Error),
}

impl From<LayoutError> for PlotError {
    fn from(error: LayoutError) -> Self {
        match error {
            LayoutError::Log(error) => Self::Log(error),
            other => Self::Layout(other),
        }
    }
}
