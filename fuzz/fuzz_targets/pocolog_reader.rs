//! The pocolog reader alone, on small inputs.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_readers::read(
    maplog::Format::Pocolog,
    input
));
