//! Any bytes as the bodies of a stream's messages, and a path into them.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_decoders::json_body(input));
