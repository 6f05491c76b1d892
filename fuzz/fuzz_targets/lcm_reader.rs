//! The LCM reader alone, on small inputs.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_readers::read(
    maplog::Format::Lcm,
    input
));
