//! Reads a RabbitMQ stream in its own terms: chunks, and the consumers' stored offsets.
//!
//! `cargo run -p maplog-examples --example osiris_chunks -- examples/data/meters`

use std::error::Error;

use maplog::Log;
use maplog::format::osiris::{Reader, Tracked, TrackingState};

fn main() -> Result<(), Box<dyn Error>> {
    let log = Log::open(std::env::args_os().nth(1).ok_or("usage: osiris_chunks PATH")?)?;
    let mut tracking = TrackingState::default();
    for segment in log.files() {
        let (mut chunks, mut epoch) = (0, 0);
        for chunk in Reader::new(segment.bytes()) {
            let chunk = chunk?;
            (chunks, epoch) = (chunks + 1, chunk.header().epoch.get());
            tracking.apply(&chunk);
        }
        println!("{}: {chunks} chunks, up to epoch {epoch}", segment.path().display());
    }
    for entry in tracking.entries() {
        if let Tracked::Offset(offset) = entry.value {
            println!("consumer {} is at offset {offset}", entry.id.escape_ascii());
        }
    }
    Ok(())
}
