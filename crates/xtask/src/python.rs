//! The virtual environment that the Python tools and tests run in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::shell::{self, Result, command, root};

const ENVIRONMENT: &str = "target/venv";

/// Builders, linters, and the engines that the tests use.
pub(crate) const TOOLS: &str = "crates/maplog-py/tests/requirements.txt";
/// The formats' own readers.
pub(crate) const READERS: &str = "crates/maplog-cli/tests/interop/requirements.txt";

pub(crate) fn programs() -> PathBuf {
    root().join(ENVIRONMENT).join("bin")
}

/// Python with `args`, in an environment that is first given `requirements` if need be.
pub(crate) fn python(requirements: &str, args: &str) -> Result<Command> {
    let python = programs().join("python");
    if !programs().join("pip").exists() {
        shell::run(&mut command("python3", &format!("-m venv {ENVIRONMENT}")))?;
    }
    let installed = root().join(ENVIRONMENT).join(requirements.replace('/', "_"));
    let wanted = fs::read(root().join(requirements))?;
    if fs::read(&installed).ok().as_ref() != Some(&wanted) {
        shell::run(&mut command(&python, &format!("-m pip install --quiet -r {requirements}")))?;
        fs::write(installed, wanted)?;
    }
    Ok(command(python, args))
}

/// Runs maturin on the package, and returns the one file that it leaves in `folder`.
pub(crate) fn maturin(args: &str, folder: &Path) -> Result<PathBuf> {
    _ = fs::remove_dir_all(folder);
    let args = format!("-m maturin {args} --manifest-path crates/maplog-py/Cargo.toml --out");
    shell::run(python(TOOLS, &args)?.arg(folder))?;
    Ok(fs::read_dir(folder)?.next().ok_or("maturin built nothing")??.path())
}

/// Builds the package in a cargo profile, and installs it in the environment.
pub(crate) fn install_package(profile: &str) -> Result {
    let wheel =
        maturin(&format!("build --locked --profile {profile}"), &root().join("target/wheel"))?;
    shell::run(python(TOOLS, "-m pip install --quiet --no-deps --force-reinstall")?.arg(wheel))
}
