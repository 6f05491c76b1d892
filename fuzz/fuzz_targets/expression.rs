//! Any text as the expression of `--where`.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_where::expression(input));
