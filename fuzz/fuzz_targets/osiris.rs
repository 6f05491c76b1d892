//! Any bytes as an osiris segment.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz::any_bytes(
    maplog::Format::Osiris,
    input
));
