//! Valid logs of every format, which are then damaged.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz::structured(input));
