//! The virtual environment that the Python tools and tests run in.

use std::fs;
use std::process::Command;

use crate::shell::{self, Result, command, root};

const ENVIRONMENT: &str = "target/venv";
const REQUIREMENTS: &str = "crates/maplog-cli/tests/interop/requirements.txt";

/// Python with `args`, in an environment that is made or updated first if need be.
pub(crate) fn python(args: &str) -> Result<Command> {
    let (python, installed) =
        (root().join(ENVIRONMENT).join("bin/python"), root().join(ENVIRONMENT).join("installed"));
    let wanted = fs::read(root().join(REQUIREMENTS))?;
    if fs::read(&installed).ok().as_ref() != Some(&wanted) {
        shell::run(&mut command("python3", &format!("-m venv {ENVIRONMENT}")))?;
        shell::run(&mut command(&python, &format!("-m pip install --quiet -r {REQUIREMENTS}")))?;
        fs::write(installed, wanted)?;
    }
    Ok(command(python, args))
}
