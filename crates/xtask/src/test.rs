use std::fs;

use crate::python::{TOOLS, install_package, python};
use crate::shell::{self, Result, cargo, root};

pub(crate) fn run() -> Result {
    shell::run(&mut cargo("test --locked --workspace --exclude maplog-py --all-features"))?;
    run_examples()?;
    install_package("test")?;
    shell::run(&mut python(TOOLS, "-m pytest --quiet -ra crates/maplog-py")?)
}

/// Runs each example by the command in its opening comment.
fn run_examples() -> Result {
    for entry in fs::read_dir(root().join("examples"))? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "rs") {
            let source = fs::read_to_string(&path)?;
            let args = source
                .lines()
                .find_map(|line| {
                    line.strip_prefix("//! `cargo run -p maplog-examples ")?.strip_suffix('`')
                })
                .ok_or_else(|| format!("{} does not say how to run it", path.display()))?;
            shell::run(&mut cargo(&format!(
                "run --quiet --profile test -p maplog-examples {args}"
            )))?;
        }
    }
    Ok(())
}
