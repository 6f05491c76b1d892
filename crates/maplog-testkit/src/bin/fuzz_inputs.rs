//! `fuzz_inputs FOLDER`: writes each fuzz target's starting inputs to a folder of its name.

use std::fs;
use std::path::PathBuf;

use maplog_testkit::fuzz::{starting_inputs, targets};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let corpus = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: fuzz_inputs FOLDER")?);
    for (name, _) in targets() {
        fs::create_dir_all(corpus.join(name))?;
        for (number, input) in starting_inputs(name, tempfile::tempdir()?.path()).iter().enumerate()
        {
            fs::write(corpus.join(name).join(format!("start-{number}")), input)?;
        }
    }
    Ok(())
}
