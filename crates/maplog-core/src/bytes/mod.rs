//! The bytes under the formats: maps and their guard, temporary copies, and signs of change.
//! Nothing here knows what a log is.

mod change;
pub mod fingerprint;
mod guard;
mod map;
mod slices;
pub(crate) mod spool;
mod stamp;

pub(crate) use change::{CUT, ChangeDetector, let_settle};
pub(crate) use guard::install as install_guard;
pub(crate) use map::spare_maps;
pub use map::{Access, SharedBytes};
pub(crate) use slices::{head, is_zero, overlay, starts_like, tail};
pub use stamp::Stamp;
