//! Any bytes as an AMQP 1.0 message.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_decoders::amqp(input));
