//! Any bytes as a file of unknown format.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz::detection(input));
