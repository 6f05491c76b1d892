//! Lists what maplog promises, and compares it with what was released. See `docs/compatibility.md`.

pub mod command;
mod facts;
pub mod index;
pub mod python;
pub mod rust;
mod snapshots;
mod workspace;

use std::process::{Command, Stdio};

pub use facts::Facts;
pub use snapshots::Snapshots;
pub use workspace::Workspace;

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What `command` prints, if it succeeds.
pub fn printed_by(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", output.status).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}
