//! The command, as seen from outside: its help, and what it prints for the samples.

pub mod flags;
pub mod outputs;

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::{Facts, Result, printed_by};

/// A `maplog` command that sees none of the user's stored indexes.
pub struct Program {
    path: PathBuf,
    cache: TempDir,
}

impl Program {
    pub fn new(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), cache: tempfile::tempdir()? })
    }

    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        command.env("XDG_CACHE_HOME", self.cache.path()).env("NO_COLOR", "1");
        command
    }
}

pub fn list(maplog: &Program) -> Result<Facts> {
    let (mut facts, mut unlisted) = (Facts::default(), vec!["maplog".to_owned()]);
    while let Some(name) = unlisted.pop() {
        let help = printed_by(maplog.command().args(name.split(' ').skip(1)).arg("--help"))?;
        unlisted.extend(flags::list(&name, &help, &mut facts));
    }
    let completions = printed_by(maplog.command().args(["completions", "zsh"]))?;
    flags::list_repeatable("maplog", &completions, &mut facts);
    outputs::list(maplog, &mut facts)?;
    Ok(facts)
}
