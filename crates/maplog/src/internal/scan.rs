// SWEEP: use OwnedRecord, OwnedIndex, and what the crate's root exports
pub use maplog_core::Locator;
pub use maplog_index::{Filled, OpenLog, Page, PortableSplit, fill_pages};

pub fn open_log(log: &crate::Log) -> &OpenLog {
    &log.0
}
