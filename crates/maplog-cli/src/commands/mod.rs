//! One module for each command: its arguments and its `run`.

pub(crate) mod cat;
pub(crate) mod completions;
pub(crate) mod dump;
pub(crate) mod export;
pub(crate) mod get;
pub(crate) mod index;
pub(crate) mod info;
pub(crate) mod plot;
pub(crate) mod rewrite;
pub(crate) mod types;
pub(crate) mod verify;
mod writing;
