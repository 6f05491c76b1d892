//! Turning what the library found into bytes for standard output.

pub(crate) mod escape;
pub(crate) mod glance;
pub(crate) mod json;
pub(crate) mod line;
pub(crate) mod losses;
pub(crate) mod page;
pub(crate) mod parts;
pub(crate) mod printer;
pub(crate) mod record;
pub(crate) mod run_rows;
pub(crate) mod style;
pub(crate) mod table;
pub(crate) mod terminal;
pub(crate) mod units;
