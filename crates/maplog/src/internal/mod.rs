//! What maplog's own front ends need, and programs do not. It may change in any release.

mod head;
pub mod lazy;
pub mod parts;

pub use self::head::open_start;
