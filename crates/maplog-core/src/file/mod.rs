//! One opened file, and the buffers that its payloads are put together in.

mod buffer;
mod clock_flags;
mod database;
mod ext;
mod log_file;
mod partial;
mod run;
mod thread_buffer;

pub use buffer::PayloadBuffer;
pub use clock_flags::{ClockFlags, Flag};
pub use database::DatabaseExt;
pub(crate) use database::relate;
pub use ext::LogFileExt;
pub use log_file::LogFile;
pub(crate) use log_file::{Contents, FileSpec};
pub use partial::PartialExt;
pub use run::RunPlace;
