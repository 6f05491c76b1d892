//! The `maplog` command, as a function so that the Python package can offer it too. It is no
//! interface for other programs, which should depend on the `maplog` crate.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod args;
mod commands;
mod console;
mod decoding;
mod failure;
mod input;
mod output;
mod selection;
mod signals;

use std::ffi::OsString;
use std::io::Write;

use crate::args::{Cli, Command};
use crate::console::Console;
use crate::failure::{Failure, Outcome};

/// Runs the command line `args`, and returns its exit status, for the Python package's `maplog` script.
/// A process may call it only once.
pub fn main(args: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = Cli::of(&Vec::from_iter(args));
    let console = Console::new();
    let result = run(&cli, &console).and_then(|it| Ok(std::io::stdout().flush().map(|()| it)?));
    console.clear_progress();
    match result {
        Ok(Outcome::Clean) | Err(Failure::ClosedPipe) => 0,
        Ok(Outcome::Damaged) => 3,
        Err(failure) => {
            console.error(&failure);
            failure.exit_code()
        }
    }
}

fn run(cli: &Cli, console: &Console) -> Result<Outcome, Failure> {
    let input = &cli.input;
    match &cli.command {
        Command::Info(args) => commands::info::run(args, input, console),
        Command::Types(args) => commands::types::run(args, input, console),
        Command::Verify(args) => commands::verify::run(args, input, console),
        Command::Cat(args) => commands::cat::run(args, input, console),
        Command::Get(args) => commands::get::run(args, input, console),
        Command::Plot(args) => commands::plot::run(args, input, console),
        Command::Dump(args) => commands::dump::run(args, input, console),
        Command::Index(args) => commands::index::run(args, input, console),
        Command::Export(args) => commands::export::run(args, input, console),
        Command::Filter(args) => commands::rewrite::filter(args, input, console),
        Command::Recover(args) => commands::rewrite::recover(args, input, console),
        Command::Completions(args) => commands::completions::run(args),
    }
}
