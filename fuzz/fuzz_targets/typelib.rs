//! Any text as a Typelib registry, and any bytes as a sample.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_decoders::typelib(input));
