//! Totals over a log or a selection of it.

mod activity;
mod report;
mod summary;

pub use activity::Activity;
pub use report::Report;
pub use summary::{StreamSummary, Summary};
