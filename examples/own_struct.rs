//! Decodes a channel into a struct of the program's own, with serde.
//!
//! `cargo run -p maplog-examples --example own_struct`

use maplog::decode::{Decoder, LcmTypes};
use serde::Deserialize;

/// The fields that it leaves out are passed over.
#[derive(Deserialize)]
struct Scan<'a> {
    utime: i64,
    ranges: Vec<f32>,
    /// Borrowed from the log.
    intensity: &'a [u8],
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let log = maplog::Log::open("examples/data/drive.lcmlog")?;
    let mut decoder = Decoder::with_types(LcmTypes::load(["examples/data/types"])?);
    for item in log.query().stream("LIDAR_FRONT").head(5) {
        let scan: Scan = decoder.deserialize(&item?)?;
        let nearest = scan.ranges.iter().zip(scan.intensity).min_by(|a, b| a.0.total_cmp(b.0));
        if let Some((range, intensity)) = nearest {
            println!("{}: nearest at {range:.2} m, with intensity {intensity}", scan.utime);
        }
    }
    Ok(())
}
