use crate::python::{TOOLS, python};
use crate::shell::{self, Result, cargo};

pub(crate) fn run() -> Result {
    shell::run(&mut python(TOOLS, "-m ruff format --check")?)?;
    shell::run(&mut python(TOOLS, "-m ruff check")?)?;
    shell::run(&mut python(
        TOOLS,
        "-m mypy --config-file crates/maplog-py/pyproject.toml crates/maplog-py/python benches/peers",
    )?)?;
    shell::run(&mut cargo("fmt --all --check"))?;
    shell::run(&mut cargo("fmt --check --manifest-path fuzz/Cargo.toml"))?;
    shell::run(&mut cargo(
        "clippy --manifest-path fuzz/Cargo.toml --target-dir target -- -D warnings",
    ))?;
    shell::run(&mut cargo(
        "clippy --locked --workspace --all-targets --all-features -- -D warnings",
    ))?;
    shell::run(
        cargo("doc --locked --workspace --all-features --no-deps")
            .env("RUSTDOCFLAGS", "-D warnings"),
    )
}
