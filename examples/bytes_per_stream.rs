//! Adds up each stream's bytes on all cores, and fails if the log is damaged.
//!
//! `cargo run -p maplog-examples --example bytes_per_stream -- examples/data/drive_Logger.0.log`

use std::collections::BTreeMap;
use std::error::Error;

use maplog::prelude::*;
use maplog::{Damage, Log};

fn main() -> Result<(), Box<dyn Error>> {
    let log = Log::open(std::env::args_os().nth(1).ok_or("usage: bytes_per_stream PATH")?)?;
    // The keys are borrowed from the map, so no name is copied.
    let totals = log
        .par_records()
        .try_fold(BTreeMap::new, |mut totals, item| {
            let record = item?;
            *totals.entry(record.stream().unwrap_or_default()).or_insert(0) += record.try_len()?;
            Ok::<_, Damage>(totals)
        })
        .try_reduce(BTreeMap::new, |mut totals, more| {
            more.into_iter()
                .for_each(|(stream, bytes)| *totals.entry(stream).or_insert(0) += bytes);
            Ok(totals)
        })?;
    for (stream, bytes) in totals {
        println!("{bytes:>10}  {}", stream.escape_ascii());
    }
    Ok(())
}
