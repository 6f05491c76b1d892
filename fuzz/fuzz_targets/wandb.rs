//! Any bytes as a record of a Weights & Biases run.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| maplog_testkit::fuzz_decoders::wandb(input));
