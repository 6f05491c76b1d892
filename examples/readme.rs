//! The README's program.
//!
//! `cargo run -p maplog-examples --example readme`

use maplog::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A file or a folder. The format is detected by content.
    let log = maplog::Log::open("examples/data/drive.lcmlog")?;

    // Records borrow from the map. Damage is an item too, and iteration goes on after it.
    for item in log.records().take(3) {
        let record = item?;
        println!("{:?}: {} bytes", record.stream_lossy(), record.payload()?.len());
    }

    // The same items as a rayon iterator. This sum fails if any is damage.
    let bytes = log.par_records().map(|item| item?.try_len()).sum::<Result<usize, _>>()?;
    println!("{bytes} bytes in all");

    // Random access and queries. The index is loaded if it was stored, and built otherwise.
    let index = log.index()?;
    let start = index.get(1000)?.time_ns().ok_or("no time")?;
    for item in index.query().stream("POSE").time(start..start + 50_000_000) {
        println!("{:?}", item?);
    }
    Ok(())
}
