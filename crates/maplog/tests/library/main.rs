//! Tests of the public library, in one binary so that they link once.

mod broker;
mod changes;
mod clock;
mod decode_corpus;
mod decode_edges;
mod detection;
mod dump;
mod engines;
mod filling;
#[cfg(unix)]
mod flowing;
mod folders;
mod follow;
mod fuzzed;
mod index_file;
mod lcm;
mod lcm_types;
mod leveldb;
mod osiris;
mod parallel;
mod pocolog;
mod properties;
mod queries;
mod real_logs;
mod rewrite;
mod runs;
mod salvage;
mod selection;
mod splits;
#[cfg(unix)]
mod stores;
mod support;
mod tables;
#[cfg(unix)]
mod urls;
mod wrapped;
