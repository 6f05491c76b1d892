//! Jumps to records by number, by stream and by time.
//!
//! `cargo run -p maplog-examples --example random_access -- examples/data/drive.lcmlog`

use std::error::Error;

use maplog::Log;

fn main() -> Result<(), Box<dyn Error>> {
    let log = Log::open(std::env::args_os().nth(1).ok_or("usage: random_access PATH")?)?;
    // After `maplog index`, or `index.store()`, this maps the stored index instead of scanning.
    let index = log.index()?;
    println!("in the middle: {:?}", index.get(index.len() / 2)?);
    for stream in index.streams().filter(|stream| !stream.is_empty()) {
        println!("last of {}: {:?}", stream.name().escape_ascii(), stream.get(stream.len() - 1)?);
    }
    if let Some(span) = index.span_ns() {
        println!("one second in: {:?}", index.at_or_after(span.start() + 1_000_000_000));
    }
    Ok(())
}
