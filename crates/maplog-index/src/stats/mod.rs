//! Totals over a log or a selection of it.

mod activity;
mod report;
mod store;
mod summary;

pub use activity::Activity;
pub use report::Report;
pub(crate) use store::Check;
pub use summary::{StreamSummary, Summary};
