//! The `maplog` command.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod args;
mod commands;
mod console;
mod failure;
mod input;
mod output;
mod selection;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command};
use crate::console::Console;
use crate::failure::{Failure, Outcome};

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new();
    let result = run(&cli, &console);
    console.clear_progress();
    ExitCode::from(match result {
        Ok(Outcome::Clean) | Err(Failure::ClosedPipe) => 0,
        Ok(Outcome::Damaged) => 3,
        Err(failure) => {
            console.error(&failure);
            failure.exit_code()
        }
    })
}

fn run(cli: &Cli, console: &Console) -> Result<Outcome, Failure> {
    let input = &cli.input;
    match &cli.command {
        Command::Info(args) => commands::info::run(args, input, console),
        Command::Verify(args) => commands::verify::run(args, input, console),
        Command::Cat(args) => commands::cat::run(args, input, console),
        Command::Get(args) => commands::get::run(args, input, console),
        Command::Index(args) => commands::index::run(args, input, console),
        Command::Filter(args) => commands::rewrite::filter(args, input, console),
        Command::Recover(args) => commands::rewrite::recover(args, input, console),
        Command::Completions(args) => commands::completions::run(args),
    }
}
