use crate::python::{TOOLS, python};
use crate::shell::{self, Result, cargo};

pub(crate) fn run() -> Result {
    shell::run(&mut python(TOOLS, "-m ruff format --check")?)?;
    shell::run(&mut python(TOOLS, "-m ruff check")?)?;
    shell::run(&mut python(
        TOOLS,
        "-m mypy --config-file crates/maplog-py/pyproject.toml crates/maplog-py/python benches/peers \
         crates/xtask/compat/src examples/simulate",
    )?)?;
    shell::run(&mut cargo("fmt --all --check"))?;
    for apart in ["fuzz", "crates/xtask/compat"] {
        let manifest = format!("--manifest-path {apart}/Cargo.toml");
        shell::run(&mut cargo(&format!("fmt --check {manifest}")))?;
        shell::run(&mut cargo(&format!(
            "clippy {manifest} --target-dir target --all-targets -- -D warnings"
        )))?;
    }
    shell::run(&mut cargo(
        "clippy --locked --workspace --all-targets --all-features -- -D warnings",
    ))?;
    // Code behind one feature can come to lean on another, which a build of all would not show.
    for features in [
        "--no-default-features",
        "-F decode",
        "-F sql",
        "-F arrow",
        "-F write",
        "-F urls",
        "-F plot",
    ] {
        shell::run(&mut cargo(&format!("clippy --locked -p maplog {features} -- -D warnings")))?;
    }
    shell::run(
        cargo("doc --locked --workspace --all-features --no-deps")
            .env("RUSTDOCFLAGS", "-D warnings"),
    )
}
