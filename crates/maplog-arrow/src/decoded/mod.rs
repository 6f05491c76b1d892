//! Typed, nested columns of decoded values.

mod column;
mod numbers;
mod types;

pub(crate) use column::ValueColumn;
pub use types::Namer;
pub(crate) use types::data_type;
