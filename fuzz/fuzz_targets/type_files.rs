//! Any text as a type file of each language, and a payload of its types.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_type_files::type_files(input));
