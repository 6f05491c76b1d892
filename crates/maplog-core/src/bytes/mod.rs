//! The bytes under the formats: maps and their guard, temporary copies, and signs of change.
//! Nothing here knows what a log is.

mod addresses;
mod change;
mod copies;
pub(crate) mod feeder;
mod filling;
pub mod fingerprint;
mod guard;
pub(crate) mod inflate;
pub(crate) mod intake;
mod map;
mod partial;
mod ranges;
pub(crate) mod ring;
mod slices;
mod source;
mod spans;
pub(crate) mod spool;
mod stamp;
mod trail;

pub(crate) use change::{CUT, ChangeDetector, let_settle};
pub use copies::Copies;
pub use filling::Enough;
pub(crate) use guard::install as install_guard;
pub(crate) use map::spare_maps;
pub use map::{Access, SharedBytes};
pub use partial::{Partial, SparseSpool};
pub use ranges::{RangeSource, Store, several_at_once};
pub(crate) use ranges::{ReadAhead, fetch_exactly};
pub(crate) use slices::{head, overlay, starts_like, tail};
pub(crate) use source::Source;
pub use stamp::Stamp;
pub use trail::Releasing;
pub(crate) use trail::{Trail, find_all, find_either, is_zero, stages};
