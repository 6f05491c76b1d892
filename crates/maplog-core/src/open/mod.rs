//! From paths to mapped files whose format and dialect are settled.

mod below;
mod detect;
mod file_set;
mod folder;
mod gather;
mod held;
mod lazy;
mod load;
mod member;
mod options;
mod outline;
mod placement;
mod repeats;
mod starts;
mod vanished;

pub use detect::describe;
pub use file_set::FileSet;
pub use held::HeldFile;
pub use options::FileOptions;
pub use starts::telling_start;
