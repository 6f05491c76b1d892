//! The records of a Weights & Biases run, which are protobuf messages.

mod environment;
mod history;
mod messages;
pub(crate) mod metric_name;

pub(crate) use self::history::{metrics, nested};
use crate::budget::Budget;
use crate::{Result, Value, protobuf};

pub(crate) fn decode<'a>(payload: &'a [u8], budget: Budget<'_>) -> Result<Value<'a>> {
    protobuf::decode(messages::RECORD, &[messages::INFO], payload, budget)
}
