//! What the command and the Python package need besides. It may change in any release.

#[cfg(feature = "decode")]
mod decode;
mod scan;
mod tables;

pub use maplog_core::text::copy_text;

#[cfg(feature = "decode")]
pub use self::decode::*;
pub use self::scan::*;
#[allow(unused_imports)]
pub use self::tables::*;
