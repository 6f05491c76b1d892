use std::fs;

use crate::shell::{self, Result, cargo, root};

pub(crate) fn run() -> Result {
    shell::run(&mut cargo("test --locked --workspace --all-features"))?;
    check_readme()?;
    run_examples()
}

/// The README's program is run as an example, so the two must be the same.
fn check_readme() -> Result {
    let readme = fs::read_to_string(root().join("README.md"))?;
    let program = readme
        .split("```")
        .find_map(|block| block.strip_prefix("rust\n"))
        .ok_or("the README has no program")?;
    let is_same = fs::read_to_string(root().join("examples/readme.rs"))?.ends_with(program);
    if is_same {
        Ok(())
    } else {
        Err("examples/readme.rs differs from the README's program".into())
    }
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
