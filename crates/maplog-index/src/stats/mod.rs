//! Totals over a log or a selection of it.

mod activity;
mod part;
mod report;
mod runs;
mod summary;

pub use activity::Activity;
pub use report::Report;
pub use runs::RunSummary;
pub use summary::{StreamSummary, Summary};
