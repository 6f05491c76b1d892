//! Any records as a Weights & Biases or SwanLab run.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_runs::whole_run(input));
