//! The records of a SwanLab run: JSON in version 1, and protobuf messages in version 2.

mod json;
mod messages;

use crate::budget::Budget;
use crate::{DecodeError, DecodeErrorKind, Result, Value, protobuf};

pub(crate) fn decode<'a>(version: u8, payload: &'a [u8], budget: Budget<'_>) -> Result<Value<'a>> {
    match version {
        0 | 1 => json::decode(payload, budget),
        2 => protobuf::decode(messages::RECORD, &[], payload, budget),
        _ => Err(DecodeError::new(
            DecodeErrorKind::UnknownType,
            format!("the records of SwanLab's version {version} are not known"),
        )),
    }
}
