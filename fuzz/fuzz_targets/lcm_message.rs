//! Any text as an LCM type file, and any bytes as a message.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_decoders::lcm_message(input));
