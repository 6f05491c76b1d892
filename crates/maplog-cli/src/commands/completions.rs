use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::Cli;
use crate::failure::{Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  maplog completions bash > ~/.local/share/bash-completion/completions/maplog
  maplog completions fish > ~/.config/fish/completions/maplog.fish";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell to complete in
    shell: Shell,
}

pub(crate) fn run(args: &Args) -> Result<Outcome, Failure> {
    // The generator panics if its output fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "maplog", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Outcome::Clean)
}
