//! Tests of the `maplog` binary as a user runs it.

mod cat;
mod decode;
mod exits;
mod export;
mod hostile;
mod index;
mod reports;
mod rewrite;
mod selection;
mod support;
mod types;
