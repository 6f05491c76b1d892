use std::fs;

use crate::shell::{self, Result, cargo, command, root};

const TOOLS: &str = "target/tools";
/// The longest input: two LevelDB blocks and a bit; for a lean target, a few records.
const INPUT: usize = 70_000;
const LEAN_INPUT: usize = 600;

/// Runs the named targets, or all, for `seconds` each.
pub(crate) fn run(args: &[String]) -> Result {
    let seconds: u32 =
        args.first().map_or(Ok(300), |it| it.parse()).map_err(|_| "SECONDS must be a number")?;
    let mut targets: Vec<String> = args.iter().skip(1).cloned().collect();
    if targets.is_empty() {
        for entry in fs::read_dir(root().join("fuzz/fuzz_targets"))? {
            targets.extend(entry?.path().file_stem().map(|it| it.to_string_lossy().into_owned()));
        }
    }
    let tool = root().join(TOOLS).join("bin/cargo-fuzz");
    if !tool.exists() {
        shell::run(&mut cargo(&format!("install --locked --debug cargo-fuzz --root {TOOLS}")))?;
    }
    write_starting_inputs()?;
    for target in targets {
        // Safe Rust needs no sanitizer, and without one the targets build on stable and run faster.
        let lean = target.strip_suffix("_reader");
        let longest = if lean.is_some() { LEAN_INPUT } else { INPUT };
        let mut limits =
            format!("-max_total_time={seconds} -max_len={longest} -timeout=20 -rss_limit_mb=2048");
        let dictionary = format!("fuzz/dictionaries/{}.dict", lean.unwrap_or(&target));
        if root().join(&dictionary).exists() {
            limits += &format!(" -dict={dictionary}");
        }
        let args = format!(
            "run --sanitizer none --release --debug-assertions --codegen-units 16 {target} -- {limits} -verbosity=0 -print_final_stats=1"
        );
        shell::run(&mut command(&tool, &args))?;
    }
    Ok(())
}

pub(crate) fn write_starting_inputs() -> Result {
    shell::run(&mut cargo("run --quiet -p maplog-testkit --bin fuzz_inputs -- fuzz/corpus"))
}
