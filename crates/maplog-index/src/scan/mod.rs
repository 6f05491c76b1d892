//! Handing records to many threads.

mod batch;
mod feed;
mod in_order;
mod inflow;
mod pipeline;

pub use batch::Batch;
pub(crate) use feed::Feed;
pub(crate) use inflow::Inflow;
pub(crate) use pipeline::Scan;
