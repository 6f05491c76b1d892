#[cfg(feature = "arrow")]
pub use maplog_arrow::{Builder, Namer, Room, StreamShape, survey};
#[cfg(feature = "decode")]
pub use maplog_decode::Rows;
#[cfg(feature = "write")]
pub use maplog_write::Destination;
