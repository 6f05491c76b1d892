use std::fs;

use crate::shell::{self, Result, cargo, command, root};

const TOOLS: &str = "target/tools";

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
    shell::run(&mut cargo("run --quiet -p maplog-testkit --bin fuzz_inputs -- fuzz/corpus"))?;
    for target in targets {
        // Safe Rust needs no sanitizer, and without one the targets build on stable and run faster.
        let limits =
            format!("-max_total_time={seconds} -max_len=70000 -timeout=20 -rss_limit_mb=2048");
        let args = format!(
            "run --sanitizer none --release --debug-assertions --codegen-units 16 {target} -- {limits} -verbosity=0 -print_final_stats=1"
        );
        shell::run(&mut command(&tool, &args))?;
    }
    Ok(())
}
