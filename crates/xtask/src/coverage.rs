//! Which lines of the readers and decoders the fuzzers' inputs reach.

use std::fs::{self, File};

use crate::shell::{self, Result, cargo, command, root};

const FOLDER: &str = "target/coverage";
/// That of rustc's LLVM, as Debian's `llvm-22` names its tools.
const LLVM: u32 = 22;

const PARTS: [(&str, &str); 2] =
    [("readers", "crates/maplog-core/src/format/"), ("decoders", "crates/maplog-decode/src/")];

pub(crate) fn run() -> Result {
    crate::fuzz::write_starting_inputs()?;
    let mut build =
        cargo(&format!("build --locked -p maplog-testkit --bin fuzz_replay --target-dir {FOLDER}"));
    // Build scripts are instrumented too, and would leave their counts in the crates' folders.
    build.env("LLVM_PROFILE_FILE", root().join(FOLDER).join("scripts.profraw"));
    shell::run(build.env("RUSTFLAGS", "-Cinstrument-coverage"))?;
    let [program, raw, counts, lines] =
        ["debug/fuzz_replay", "replay.profraw", "replay.profdata", "lines.lcov"]
            .map(|name| format!("{FOLDER}/{name}"));
    shell::run(command(root().join(&program), "fuzz/corpus").env("LLVM_PROFILE_FILE", &raw))?;
    shell::run(&mut command(format!("llvm-profdata-{LLVM}"), &format!("merge {raw} -o {counts}")))?;
    let export =
        format!("export --format=lcov --skip-functions --instr-profile={counts} {program}");
    shell::run(
        command(format!("llvm-cov-{LLVM}"), &export).stdout(File::create(root().join(&lines))?),
    )?;

    let report = fs::read_to_string(root().join(&lines))?;
    for (title, folder) in PARTS {
        let (mut all, mut missed) = (0, 0);
        for file in report.split("SF:") {
            let Some((_, name)) = file.lines().next().and_then(|it| it.split_once(folder)) else {
                continue;
            };
            let counts = Vec::from_iter(file.lines().filter(|line| line.starts_with("DA:")));
            let unreached = counts.iter().filter(|line| line.ends_with(",0")).count();
            if unreached > 0 {
                println!("{unreached:5} of {:4} lines are not reached in {name}", counts.len());
            }
            (all, missed) = (all + counts.len(), missed + unreached);
        }
        let share = 100.0 * (all - missed) as f64 / all as f64;
        println!("{title}: {share:.1}% of {all} lines are reached\n");
    }
    println!("{lines} has each line's count");
    Ok(())
}
