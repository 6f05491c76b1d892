//! The steps of a scan, free of threads.
//!
//! A [`Split`] is a range of bytes in one file. Reading it takes three steps:
//!
//! 1. [`Batch::guess`] checks whatever looks like flawless records in it. This needs nothing from
//!    earlier splits, so it can run anywhere, and it does nearly all the work.
//! 2. [`Walker::confirm`] runs the format's sequential reader through it, split after split. Where
//!    that reader arrives exactly at a guessed record, it takes the run of them without reading.
//! 3. [`Batch::records`] hands out what was confirmed.
//!
//! Only the sequential reader decides what is a record and what is damage. A guess can save it
//! time but never change its mind, which is why every size of split gives the same answer.
//!
//! A [`Flow`] is a file that is scanned while it arrives. One reader goes through all its rounds, and
//! stops wherever later bytes could change its mind.

mod batch;
mod catalog;
mod findings;
mod flow;
mod records;
mod release;
mod split;
mod stretch;
mod totals;
mod units;
mod walker;
mod wary;

pub use batch::{Batch, BatchRecords};
pub use catalog::Catalog;
pub use flow::{Flow, FlowPlan, Rounds};
pub use records::{Picked, Records, RecordsExt, in_bulk, records, until_cancelled};
pub use split::{Split, Splitter};
pub use stretch::Stretch;
pub use units::{Tile, Tiles};
pub use walker::Walker;

pub use crate::format::Wanted;
pub use crate::format::contract::Totals;
