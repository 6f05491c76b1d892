//! `floor FILE`: maps the file and reads a byte of each cache line on all cores. No reader that looks at
//! every byte can do much better.

use std::fs::File;

use maplog_core::SharedBytes;
use rayon::prelude::*;

const CACHE_LINE: usize = 64;
/// What one page table maps, so that threads do not contend for its lock.
const SPLIT: usize = 2 << 20;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: floor FILE")?;
    let bytes = SharedBytes::map(&File::open(path)?)?;
    let touch = |split: &[u8]| split.iter().step_by(CACHE_LINE).fold(0, |all, byte| all ^ byte);
    println!("{}", bytes.par_chunks(SPLIT).map(touch).reduce(|| 0, |one, other| one ^ other));
    Ok(())
}
