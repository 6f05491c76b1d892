//! What the commands that write files share about their output.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use maplog::ErrorKind;
use maplog::write::Output;

use crate::console::Console;
use crate::failure::Failure;
use crate::output::escape::Escaped;
use crate::signals;

pub(super) fn output(path: &Path, force: bool) -> Output {
    let mut output = Output::new(path);
    output.replace = force;
    output
}

pub(super) fn binary_to_terminal() -> Failure {
    Failure::Usage("these bytes could take over a terminal: redirect the output".to_owned())
}

pub(super) fn is_our_terminal(output: &Output) -> bool {
    output.is_standard_output() && io::stdout().is_terminal()
}

/// Gets ready to write to `output`. Until then a signal may end the command at once.
pub(super) fn prepare(output: &Output, console: &Console) -> Result<(), Failure> {
    if is_our_terminal(output) {
        console.forbid_progress();
    }
    if output.is_pipe_or_device() {
        return Ok(());
    }
    signals::clean_up_when_stopped()
        .map_err(|error| Failure::Other(format!("cannot watch for signals: {error}")))
}

/// A reader that has had enough is no error, whichever pipe it reads.
pub(super) fn failure(error: maplog::Error) -> Failure {
    match error.kind() {
        ErrorKind::Write(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Log(error),
    }
}

/// Prints what was written where, unless that would become part of it.
pub(super) fn report(what: impl Display, output: &Output) -> io::Result<()> {
    if output.is_standard_output() {
        return Ok(());
    }
    writeln!(io::stdout(), "wrote {what} {}", Escaped(output.path.as_os_str().as_encoded_bytes()))
}
