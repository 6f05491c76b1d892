//! Payloads as values: LCM messages, Typelib samples, AMQP 1.0 messages, WriteBatch and VersionEdit
//! records, and Weights & Biases and SwanLab runs.
//!
//! Programs should depend on the `maplog` crate with its `decode` feature, which re-exports what
//! they need from here.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod amqp;
mod budget;
mod decoder;
mod error;
mod from_json;
mod input;
mod json;
mod lcm;
mod leveldb;
mod number;
mod plan;
pub mod probe;
mod projection;
mod protobuf;
mod schema;
#[cfg(feature = "serde")]
mod serde_impls;
mod survey;
mod swanlab;
mod typelib;
mod value;
mod wandb;

pub use amqp::{JsonBody, JsonKeys, JsonMessage, JsonPiece};
pub use decoder::{Decoder, Encoding, FoundPaths, Rows, body_of, field_of};
pub use error::{DecodeError, DecodeErrorKind, sink_error};
pub use lcm::{LcmTypes, TypeFileError, TypeNameError, lcm_definitions, lcm_names};
pub use leveldb::gaps::{Numbering, SequenceGaps};
pub use number::{Number, NumberType, Numbers, OwnedNumbers, numbers_in};
pub use plan::{ColumnSink, Group, Names, Planned, Sink};
pub use projection::{Leaf, OwnColumn, Projection, Step, leaves};
pub use schema::{Fields, Type, fixed_values};
pub use survey::Survey;
pub use typelib::{TypelibLayouts, TypelibType, typelib_definition};
pub use value::Value;
pub use wandb::{Run, RunState, RunTable, RunTableKind, describe_runs};

type Result<T, E = DecodeError> = std::result::Result<T, E>;
