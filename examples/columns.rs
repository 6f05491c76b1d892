//! Decodes one channel to Arrow columns, and sums one of them batch by batch.
//!
//! `cargo run -p maplog-examples --example columns`

use maplog::arrow::Layout;
use maplog::arrow::arrow_array::cast::AsArray;
use maplog::arrow::arrow_array::types::Float32Type;
use maplog::decode::{Decoder, LcmTypes, Projection};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let log = maplog::Log::open("examples/data/drive.lcmlog")?;
    let mut decoder = Decoder::with_types(LcmTypes::load(["examples/data/types"])?);
    let scans = log.query().stream("LIDAR_FRONT");

    // One value at a time.
    for item in scans.clone().head(1) {
        println!("{}", decoder.decode(&item?)?);
    }

    // Or as columns, which are built in parallel.
    let layout = Layout::decoded(&scans, &decoder, &Projection::new(["ranges"]))?;
    let (mut sum, mut count) = (0.0, 0);
    layout.for_each(&scans, |rows| {
        rows.damage.iter().for_each(|loss| eprintln!("{loss}"));
        let ranges = rows.batch["ranges"].as_list::<i32>().values().as_primitive::<Float32Type>();
        sum += ranges.values().iter().copied().map(f64::from).sum::<f64>();
        count += ranges.len();
        Ok::<_, maplog::Error>(())
    })?;
    println!("{count} ranges, {:.2} m on average", sum / count as f64);
    Ok(())
}
