//! Any bytes as a WriteBatch.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_decoders::write_batch(input));
