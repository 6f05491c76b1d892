//! RabbitMQ streams: segment files of checksummed chunks, each with a `.index` beside it.
//!
//! ```no_run
//! # use maplog_core::format::osiris::{Reader, TrackingState};
//! let bytes = std::fs::read("00000000000000000000.segment")?;
//! let mut tracking = TrackingState::default();
//! for chunk in Reader::new(&bytes) {
//!     let chunk = chunk?;
//!     println!("offset {}: {} messages", chunk.header().offset, chunk.messages().count());
//!     tracking.apply(&chunk);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod bloom;
pub(crate) mod broker;
mod chunk;
mod entry;
mod files;
mod framing;
mod index;
pub mod layout;
mod message;
mod reader;
mod resync;
mod seek;
mod state;
mod tracking;
mod units;

pub(crate) use chunk::ChunkFrame;
pub use chunk::{Chunk, ChunkType};
pub use entry::{Entries, Entry, SubBatch};
pub(crate) use files::Files;
pub(crate) use framing::SegmentFraming;
pub use index::SegmentIndex;
pub use message::{Message, Messages};
pub use reader::Reader;
pub use state::TrackingState;
pub(crate) use state::replay;
pub use tracking::{Tracked, TrackingEntries, TrackingEntry, TrackingKind};
pub(crate) use units::SegmentUnits;
