//! Reads a log in bytes that the caller holds, with no copy and no `'static`.
//!
//! `cargo run -p maplog-examples --example borrowed_bytes -- examples/data/drive.lcmlog`

use std::error::Error;

use maplog::Log;
use maplog::prelude::*;

/// The bytes could as well be part of an archive, or of a buffer that is used again and again.
fn describe(bytes: &[u8]) -> Result<(), Box<dyn Error>> {
    let log = Log::options().open_slice("upload", bytes)?;
    let lengths = log.par_records().map(|item| item?.try_len());
    let total = lengths.sum::<Result<usize, _>>()?;
    println!("{} records, with {total} bytes of payload", log.index()?.len());
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    describe(&std::fs::read(std::env::args_os().nth(1).ok_or("usage: borrowed_bytes PATH")?)?)
}
