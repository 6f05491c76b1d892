use std::fs;

use crate::compat::CHECKER;
use crate::python::{TOOLS, install_package, python};
use crate::shell::{self, Result, cargo, command, root};

pub(crate) fn run() -> Result {
    shell::run(&mut cargo("test --locked --workspace --all-features"))?;
    shell::run(&mut cargo(&format!("test {CHECKER}")))?;
    run_examples()?;
    install_package("dev")?;
    shell::run(&mut python(TOOLS, "-m pytest --quiet -ra crates/maplog-py")?)
}

/// Runs each example with the arguments in its opening comment. The tests have just built them, and
/// `cargo run` would do so again with fewer features.
fn run_examples() -> Result {
    let built = std::env::current_exe()?.with_file_name("examples");
    for entry in fs::read_dir(root().join("examples"))? {
        let path = entry?.path();
        let Some(name) = path.file_name().and_then(|it| it.to_str()?.strip_suffix(".rs")) else {
            continue;
        };
        let (source, start) = (
            fs::read_to_string(&path)?,
            format!("//! `cargo run -p maplog-examples --example {name}"),
        );
        let args = source.lines().find_map(|line| line.strip_prefix(&start)?.strip_suffix('`'));
        let args = args.ok_or_else(|| format!("{} does not say how to run it", path.display()))?;
        shell::run(&mut command(built.join(name), args.strip_prefix(" --").unwrap_or(args)))?;
    }
    Ok(())
}
