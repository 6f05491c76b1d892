//! Compares two decoded values, and then collects a whole channel's in parallel.
//!
//! `cargo run -p maplog-examples --example compare_values`

use std::error::Error;

use maplog::decode::{Decoder, LcmTypes, Value};
use rayon::prelude::*;

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let log = maplog::Log::open("examples/data/drive.lcmlog")?;
    let mut decoder = Decoder::with_types(LcmTypes::load(["examples/data/types"])?);

    // A value borrows from the decoder, so the first must be owned before there can be a second.
    let index = log.index()?;
    let before = decoder.decode(&index.get(1)?)?.into_owned();
    let after = decoder.decode(&index.get(2)?)?;
    for (name, value) in after.fields() {
        let has_changed = before.get(name) != Some(value);
        println!("{name}: {}", if has_changed { "changed" } else { "the same" });
    }

    // Each worker gets a clone of the decoder. The values come in log order.
    let poses = (log.query().stream("POSE").par_records())
        .map_with(decoder, |decoder, item| Ok(decoder.decode(&item?)?.into_owned()))
        .collect::<Result<Vec<Value<'static>>, maplog::decode::DecodeError>>()?;
    let repeats = poses.windows(2).filter(|pair| pair[0] == pair[1]).count();
    println!("{} poses, of which {repeats} repeat the one before", poses.len());
    Ok(())
}
