//! Testing for ARM under emulation, and linting for macOS, Windows and a 32-bit machine.
//!
//! Debian's Rust is used, as it comes with the source from which each target's standard library is
//! built.

use std::process::Command;

use crate::shell::{self, Result, command};

const FOLDER: &str = "target/cross";
/// The runtime library has its version in its name.
const TOOLCHAIN: &str = "rustc-web cargo-web rust-web-clippy rust-web-src libstd-rust-web-dev \
                         $(apt-cache depends libstd-rust-web-dev | grep -o 'libstd-rust-web-[0-9.]\\+')";
const ARM: &str = "aarch64-unknown-linux-gnu";

/// Each name, the tests to build, and which of them to run. Most of core's and the index's tests go
/// through the public library, whose test binary takes long to build.
const TESTED: [(&str, &str, &str); 2] = [
    // The ring reserves terabytes of addresses, and qemu keeps a note of each page.
    ("arm", "--lib -p maplog-core -p maplog-index", "--skip bytes::ring::"),
    (
        "arm-library",
        "-p maplog --test library",
        "leveldb:: osiris:: lcm:: pocolog:: salvage:: detection:: parallel:: properties:: splits:: \
         index_file:: queries:: real_logs::",
    ),
];

/// Each system's name, target, and the crates to lint. All code that differs by system is in those.
const LINTED: [(&str, &str, &str); 3] = [
    ("macos", "aarch64-apple-darwin", "-p maplog-cli"),
    ("windows", "x86_64-pc-windows-msvc", "-p maplog-cli"),
    ("32-bit", "armv7-unknown-linux-gnueabihf", "-p maplog -F write"),
];

/// The `links` keys of the crates that compile C. A lint links nothing, so their scripts are skipped.
const NATIVE_LIBRARIES: [&str; 2] = ["zstd", "ring_core_0_17_14_"];

/// Checks the named systems, or all.
pub(crate) fn run(names: &[String]) -> Result {
    let known = TESTED.map(|it| it.0).into_iter().chain(LINTED.map(|it| it.0));
    let known = Vec::from_iter(known);
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(format!("{name} is none of {}", known.join(", ")).into());
    }
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|it| it == name);
    for (_, tests, filters) in TESTED.into_iter().filter(|(name, ..)| is_wanted(name)) {
        test_on_arm(tests, filters)?;
    }
    for (_, target, crates) in LINTED.into_iter().filter(|(name, ..)| is_wanted(name)) {
        let mut clippy = debian_cargo(&format!("clippy {crates}"), target)?;
        for library in NATIVE_LIBRARIES {
            clippy.arg(format!("--config=target.{target}.{library}.rustc-link-lib=[]"));
        }
        shell::run(clippy.args(["--", "-D", "warnings"]))?;
    }
    Ok(())
}

fn test_on_arm(tests: &str, filters: &str) -> Result {
    let mut test = debian_cargo(&format!("test {tests}"), ARM)?;
    test.arg("--").args(filters.split_whitespace());
    test.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
    test.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", "qemu-aarch64");
    shell::run(test.env("QEMU_LD_PREFIX", "/usr/aarch64-linux-gnu"))
}

fn debian_cargo(args: &str, target: &str) -> Result<Command> {
    let usr = crate::debian::unpacked(FOLDER, TOOLCHAIN)?;
    let args = format!("{args} --locked -Zbuild-std --target {target} --target-dir {FOLDER}/build");
    let (mut cargo, path) = (command(usr.join("bin/cargo"), &args), std::env::var_os("PATH"));
    let path = [usr.join("bin")].into_iter().chain(path.iter().flat_map(std::env::split_paths));
    cargo.env("PATH", std::env::join_paths(path)?).env("RUSTC_BOOTSTRAP", "1");
    cargo.env("LD_LIBRARY_PATH", usr.join("lib/x86_64-linux-gnu"));
    cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
    cargo.env_remove("CARGO").env_remove("RUSTUP_HOME").env_remove("RUSTUP_TOOLCHAIN");
    Ok(cargo)
}
