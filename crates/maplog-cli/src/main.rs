//! The `maplog` command.

fn main() -> std::process::ExitCode {
    maplog_cli::main(std::env::args_os()).into()
}
