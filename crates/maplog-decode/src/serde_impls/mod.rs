//! Values in serde's data model. [`Value`](crate::Value) documents the mapping.

mod access;
mod de;
mod ser;
