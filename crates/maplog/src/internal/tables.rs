// SWEEP: declare these three in lib.rs, and drop `internal::` from the paths that lead to them.
#[cfg(feature = "export")]
#[path = "../export/mod.rs"]
pub mod export;
#[cfg(feature = "arrow")]
#[path = "../table/mod.rs"]
pub mod table;
#[path = "../text.rs"]
pub mod text;
