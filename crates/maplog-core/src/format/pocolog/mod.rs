//! Rock's pocolog files: a prologue, then blocks that declare streams or hold their samples.
//!
//! ```no_run
//! # use maplog_core::format::pocolog::{Block, Reader};
//! let bytes = std::fs::read("drive_Logger.0.log")?;
//! for block in Reader::new(&bytes) {
//!     if let Block::Declaration(stream) = block? {
//!         println!("{}: {}", stream.name().escape_ascii(), stream.type_name().escape_ascii());
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
mod files;
mod frame;
mod framing;
pub mod layout;
mod prologue;
mod reader;
mod units;

pub use block::{Block, Control, Declaration, Sample};
pub(crate) use files::Files;
pub(crate) use frame::BlockFrame;
pub(crate) use framing::BlockFraming;
pub use prologue::Prologue;
pub use reader::Reader;
pub(crate) use units::BlockUnits;
