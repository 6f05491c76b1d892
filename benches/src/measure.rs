//! Timing contenders side by side, and printing the results.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

/// Does the work once, and returns the seconds it took.
pub(crate) type Contender<'a> = Box<dyn FnMut() -> Result<f64> + 'a>;

/// The median seconds of each contender. They take turns, so that noise hits all alike.
pub(crate) fn medians<const N: usize>(
    runs: usize,
    mut contenders: [Contender<'_>; N],
) -> Result<[f64; N]> {
    let mut times = [const { Vec::new() }; N];
    for run in 0..=runs.max(1) {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            let seconds = contender()?;
            times.extend((run > 0).then_some(seconds));
        }
    }
    Ok(times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    }))
}

/// Times a whole process, whose output is thrown away.
pub(crate) fn process<'a>(mut command: Command) -> Contender<'a> {
    command.stdout(Stdio::null());
    Box::new(move || {
        let start = Instant::now();
        let status = command.status()?;
        let seconds = start.elapsed().as_secs_f64();
        if status.success() { Ok(seconds) } else { Err(format!("{command:?}: {status}").into()) }
    })
}

/// Times `work` in this process.
pub(crate) fn in_process<'a, T>(mut work: impl FnMut() -> Result<T> + 'a) -> Contender<'a> {
    Box::new(move || {
        let start = Instant::now();
        std::hint::black_box(work()?);
        Ok(start.elapsed().as_secs_f64())
    })
}

pub(crate) fn command(program: impl AsRef<OsStr>, args: &str, path: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(args.split_whitespace()).arg(path);
    command
}

/// A program that was built beside this one.
pub(crate) fn beside_us(program: &str, args: &str, path: &Path) -> Result<Command> {
    Ok(command(std::env::current_exe()?.with_file_name(program), args, path))
}

pub(crate) fn maplog(args: &str, path: &Path) -> Result<Command> {
    beside_us("maplog", args, path)
}

/// The seconds and the peak resident MiB of a `maplog` command that may find damage.
///
/// GNU time stands in between, because a child of this process would inherit its peak.
pub(crate) fn time_and_memory(command: &Command) -> Result<(f64, u64)> {
    let mut timed = Command::new("time");
    timed
        .arg("--format=%M")
        .arg(command.get_program())
        .args(command.get_args())
        .stdout(Stdio::null());
    let start = Instant::now();
    let output = timed.output().map_err(|error| format!("cannot run GNU time: {error}"))?;
    let (seconds, said) = (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
    match (output.status.code(), said.lines().last().map(str::parse::<u64>)) {
        (Some(0 | 3), Some(Ok(kib))) => Ok((seconds, kib / 1024)),
        _ => Err(format!("{command:?}: {said}").into()),
    }
}

pub(crate) fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub(crate) fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

pub(crate) fn millis(seconds: f64) -> String {
    format!("{:.1} ms", seconds * 1e3)
}

pub(crate) fn ratio(of: f64, to: f64) -> String {
    format!("{:.2}x", of / to)
}
