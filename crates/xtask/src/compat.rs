use crate::python::{install_package, programs};
use crate::shell::{self, Result, cargo};

/// Cargo's arguments for the checker, which is a workspace of its own.
pub(crate) const CHECKER: &str =
    "--locked --manifest-path crates/xtask/compat/Cargo.toml --target-dir target";

/// Has the checker do `task`. The Python package brings the command along.
pub(crate) fn run(task: &str) -> Result {
    install_package("dev")?;
    let programs = ["python", "maplog"].map(|name| programs().join(name));
    shell::run(cargo(&format!("run --quiet {CHECKER} -- {task}")).args(programs))
}
