//! From paths to mapped files whose format and dialect are settled.

mod below;
mod detect;
mod file_set;
mod folder;
mod gather;
mod glob;
mod held;
mod lazy;
mod load;
mod member;
mod options;
mod outline;
mod placement;
mod repeats;
mod runs;
mod starts;
mod tree;
mod vanished;

pub use detect::describe;
pub use file_set::FileSet;
pub use glob::expand_globs;
pub use held::HeldFile;
pub use options::FileOptions;
pub use starts::telling_start;
