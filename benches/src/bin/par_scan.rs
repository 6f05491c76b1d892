//! `par_scan FILE [touch]`: a user's scan through the public iterator. It prints what the peers do.

use maplog::Log;
use maplog::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut args = std::env::args_os().skip(1);
    let log = Log::open(args.next().ok_or("usage: par_scan FILE [touch]")?)?;
    let add = |a: [usize; 3], b: [usize; 3]| [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
    let records = log.par_records().flatten();
    let [records, bytes, digests] = if args.next().is_some() {
        let digest = |bytes: &[u8]| bytes.iter().fold(0, |all, byte| all ^ byte).into();
        records.map(|it| [1, it.len(), it.as_slice().map_or(0, digest)]).reduce(|| [0; 3], add)
    } else {
        records.map(|it| [1, it.len(), 0]).reduce(|| [0; 3], add)
    };
    println!("{records} {bytes} {digests}");
    Ok(())
}
