//! Typed, nested columns of decoded values.

mod children;
mod column;
mod json;
mod numbers;
mod rows;
mod sink;
mod spread;
mod tree;
mod types;

pub(crate) use column::ValueColumn;
pub(crate) use rows::DecodedRows;
pub(crate) use types::data_type;
