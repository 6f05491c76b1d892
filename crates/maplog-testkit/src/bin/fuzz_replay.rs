//! `fuzz_replay FOLDER`: puts each fuzz target through the inputs in the folder of its name.

use std::fs;
use std::path::PathBuf;

use maplog_testkit::fuzz::targets;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let corpus = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: fuzz_replay FOLDER")?);
    for (name, target) in targets() {
        for input in fs::read_dir(corpus.join(name))? {
            target(&fs::read(input?.path())?);
        }
    }
    Ok(())
}
