//! Any bytes as a VersionEdit.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_decoders::version_edit(input));
