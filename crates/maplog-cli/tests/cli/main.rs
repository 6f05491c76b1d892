//! Tests of the `maplog` binary as a user runs it.

mod broker;
mod cat;
mod decode;
mod dump;
mod engines;
mod exits;
mod export;
mod filling;
mod fleets;
mod hostile;
mod index;
mod plot;
mod reports;
mod rewrite;
mod runs;
mod selection;
mod support;
mod types;
