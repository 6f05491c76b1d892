//! Any bytes as the `.index` of a segment.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz::segment_index(input));
