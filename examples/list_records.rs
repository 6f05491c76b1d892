//! Lists the first records of a log, and any damage among them.
//!
//! `cargo run -p maplog-examples --example list_records -- examples/data/drive.lcmlog`

use std::error::Error;

use maplog::{Log, PayloadBuffer};

fn main() -> Result<(), Box<dyn Error>> {
    let log = Log::open(std::env::args_os().nth(1).ok_or("usage: list_records PATH")?)?;
    // Only fragmented and compressed payloads use the buffer; the rest are borrowed from the map.
    let mut buffer = PayloadBuffer::new();
    for item in log.records().take(5) {
        match item {
            Ok(record) => {
                let length = record.payload_in(&mut buffer)?.len();
                println!("{} {:?}: {length} bytes", record.index(), record.stream_lossy());
            }
            Err(damage) => eprintln!("{damage}"),
        }
    }
    Ok(())
}
