use crate::shell::{self, Result, cargo};

pub(crate) fn run(args: &[String]) -> Result {
    // The benchmarks run the `maplog` binary that is built beside them.
    shell::run(&mut cargo("build --locked --release -p maplog-cli -p maplog-benches"))?;
    shell::run(cargo("run --quiet --release -p maplog-benches --").args(args))
}
