//! Run from the repository's root by `cargo xtask compat`, which first builds what this looks at.

use std::path::Path;
use std::process::ExitCode;

use compat::command::Program;
use compat::{Result, Snapshots, Workspace, command, index, python, rust};

const USAGE: &str = "usage: compat check|release PYTHON MAPLOG";
const RELEASED: &str = "crates/xtask/compat/released";
const FIXTURES: &str = "crates/maplog/tests/fixtures";

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [task, python, maplog] = args.as_slice() else { return Err(USAGE.into()) };
    let (snapshots, workspace) = (Snapshots(RELEASED.into()), Workspace::at(Path::new("."))?);
    workspace.check_pins()?;
    let (maplog, released) = (Program::new(maplog.as_ref())?, snapshots.read("rust")?);
    let current = [
        ("rust", rust::list("maplog", &workspace, &released)?),
        ("python", python::list(python.as_ref(), ".", &["maplog", "maplog.spark"])?),
        ("command", command::list(&maplog)?),
        ("index", index::list(&maplog, Path::new(FIXTURES))?),
    ];
    match task.as_str() {
        "check" => snapshots.check(&current)?,
        "release" => snapshots.release(&current)?,
        _ => return Err(USAGE.into()),
    }
    for (interface, _) in &current {
        println!("{interface}: {} released facts hold", snapshots.read(interface)?.count());
    }
    Ok(())
}
