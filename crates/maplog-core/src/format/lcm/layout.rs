//! An LCM log as it lies on disk. Integers are big-endian.

use zerocopy::big_endian::{I32, I64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// The bytes that start every event.
pub const SYNC: [u8; 4] = [0xED, 0xA1, 0xDA, 0x01];

/// The longest channel name that LCM's own readers accept.
pub const MAX_CHANNEL_LEN: usize = 999;

/// What precedes an event's channel name and data.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct EventHeader {
    /// [`SYNC`].
    pub sync: [u8; 4],
    /// The writer's count of events, which restarts whenever it opens a file.
    pub number: I64,
    /// Microseconds since 1970 UTC.
    pub timestamp: I64,
    /// Bytes in the channel name.
    pub channel_length: I32,
    /// Bytes in the data.
    pub data_length: I32,
}
