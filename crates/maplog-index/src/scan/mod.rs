//! Handing records to many threads.

mod batch;
mod feed;
mod in_order;
mod pages;
mod par_records;
mod pipeline;

pub use batch::Batch;
pub(crate) use feed::Feed;
pub(crate) use in_order::lock;
pub use pages::{Filled, Page, fill_pages};
pub use par_records::ParRecords;
pub(crate) use pipeline::Scan;
