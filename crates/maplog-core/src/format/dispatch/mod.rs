//! Enums over the formats, so that the loop over records makes no virtual call. No other shared
//! code names a format.

mod format;
mod frames;
mod framing;
mod record;
mod state;
mod units;
mod value_filter;

pub use format::{Format, FormatExt, UnknownFormat};
pub(crate) use frames::AnyFrames;
pub use framing::NativeReader;
pub(crate) use framing::{AnyFraming, ChangedAt};
pub(crate) use record::{IntoNative, Remainder};
pub use record::{Native, Pieces};
pub use state::StreamState;
pub(crate) use units::{AnyUnits, Confirmed, FrameRecords, Frames};
pub use value_filter::ValueFilter;

/// Runs `$body` on whichever format's value `$any`, one of these enums, holds. The body is compiled
/// for each format, so a loop inside need not ask which it is.
macro_rules! each_format {
    ($any:ident, $value:expr, $inner:ident => $body:expr) => {
        match $value {
            $any::LevelDb($inner) => $body,
            $any::Osiris($inner) => $body,
            $any::Lcm($inner) => $body,
            $any::Pocolog($inner) => $body,
        }
    };
}
pub(crate) use each_format;
