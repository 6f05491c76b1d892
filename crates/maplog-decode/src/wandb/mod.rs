//! The records of a Weights & Biases run, which are protobuf messages.

mod console;
mod definitions;
mod environment;
mod facts;
mod history;
mod items;
mod messages;
pub(crate) mod metric_name;
mod names;
mod parts;
mod state;
mod table;
mod tree;
mod wire;

pub use self::facts::{Run, RunState, describe_runs};
pub(crate) use self::history::{metrics, nested};
pub use self::table::{RunTable, RunTableKind};
use crate::budget::Budget;
use crate::{Result, Value, protobuf};

pub(crate) fn decode<'a>(payload: &'a [u8], budget: Budget<'_>) -> Result<Value<'a>> {
    protobuf::decode(messages::RECORD, &[messages::INFO], payload, budget)
}
