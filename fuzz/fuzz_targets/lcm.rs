//! Any bytes as an LCM log.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz::any_bytes(
    maplog::Format::Lcm,
    input
));
