//! The project's own commands. `cargo xtask` lists them.

mod bench;
mod compat;
mod coverage;
mod cross;
mod debian;
mod fuzz;
mod install;
mod interop;
mod lint;
mod python;
mod shell;
mod test;

use std::process::ExitCode;

const USAGE: &str = "\
cargo xtask test            run the Rust and Python tests, the examples and the manual's snippets
cargo xtask lint            run the formatters' checks, the linters and rustdoc
cargo xtask compat          check that nothing released is broken
cargo xtask compat --release
                            check that, and then record today's interfaces as released
cargo xtask cross [SYSTEM...]
                            test under emulation for arm and arm-library; lint for macos, windows and 32-bit
cargo xtask interop         have the formats' own readers read what maplog writes
cargo xtask install         install the last commit in every way, and read a sample with each
cargo xtask bench [ARGS]    build for release and run the benchmarks; --help lists ARGS
cargo xtask fuzz [SECONDS [TARGET...]]
                            run each fuzz target, by default for five minutes
cargo xtask coverage        count the lines that the fuzzers' inputs reach; it needs llvm-22";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match args.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("test", [])) => test::run(),
        Some(("lint", [])) => lint::run(),
        Some(("compat", [])) => compat::run("check"),
        Some(("compat", [flag])) if flag == "--release" => compat::run("release"),
        Some(("cross", rest)) => cross::run(rest),
        Some(("interop", [])) => interop::run(),
        Some(("install", [])) => install::run(),
        Some(("fuzz", rest)) => fuzz::run(rest),
        Some(("coverage", [])) => coverage::run(),
        Some(("bench", rest)) => bench::run(rest),
        _ => Err(format!("usage:\n{USAGE}").into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
