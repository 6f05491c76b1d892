use crate::python::{READERS, TOOLS, install_package, python};
use crate::shell::{self, Result, cargo, command, root};

pub(crate) fn run(args: &[String]) -> Result {
    let runs_all = args.first().is_none_or(|first| first.starts_with('-') && first != "--help");
    let runs = |suite: &str| runs_all || args.iter().any(|it| it == suite);
    if runs("urls") {
        crate::debian::nginx()?;
    }
    if runs("parquet") {
        shell::run(&mut python(TOOLS, "--version")?)?;
    }
    if ["python", "tidy", "spark", "urls"].into_iter().any(runs) {
        install_package("release")?;
        shell::run(&mut python(READERS, "--version")?)?;
    }
    // The benchmarks run the `maplog` binary that is built beside them.
    shell::run(&mut cargo("build --locked --release -p maplog-cli -p maplog-benches"))?;
    // `cargo run` would build them again, without the features that the command turns on.
    shell::run(command(root().join("target/release/maplog-benches"), "").args(args))
}
