//! LCM event logs, which ZCM writes too: events laid end to end, with no checksum.
//!
//! ```
//! # use maplog_core::format::lcm;
//! let log = b"\xed\xa1\xda\x01\0\0\0\0\0\0\0\0\0\x06\x0a\x24\x18\x1e\x40\0\0\0\0\x04\0\0\0\x02POSEhi";
//! let event = lcm::Reader::new(log).next().unwrap()?;
//! assert_eq!((event.channel(), event.data()), (&b"POSE"[..], &b"hi"[..]));
//! assert_eq!(event.timestamp_us(), 1_700_000_000_000_000);
//! # Ok::<(), maplog_core::Flaw>(())
//! ```

mod event;
mod files;
mod framing;
pub mod layout;
mod reader;
mod units;

pub use event::Event;
pub(crate) use event::EventFrame;
pub(crate) use files::Files;
pub(crate) use framing::EventFraming;
pub use reader::Reader;
pub(crate) use units::EventUnits;
