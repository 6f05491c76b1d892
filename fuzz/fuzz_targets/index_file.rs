//! Any bytes as a stored index.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz::index_file(input));
