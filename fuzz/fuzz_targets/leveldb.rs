//! Any bytes as a LevelDB log.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz::any_bytes(
    maplog::Format::LevelDb,
    input
));
