//! Standard output that lets nothing out of a file that has changed.

use std::io::{self, BufWriter, StdoutLock, Write};

use maplog::LogFile;

pub(super) type Output<'a> = BufWriter<Checked<'a>>;

pub(super) struct Checked<'a> {
    stdout: StdoutLock<'static>,
    /// What all that waits in the buffer was read from.
    source: Option<&'a LogFile>,
}

pub(super) fn stdout<'a>() -> Output<'a> {
    BufWriter::with_capacity(1 << 16, Checked { stdout: io::stdout().lock(), source: None })
}

/// Says where that which is written next was read from.
pub(super) fn read_from<'a>(output: &mut Output<'a>, file: &'a LogFile) -> io::Result<()> {
    if !output.get_ref().source.is_some_and(|it| std::ptr::eq(it, file)) {
        output.flush()?;
        output.get_mut().source = Some(file);
    }
    Ok(())
}

impl Write for Checked<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.source.map_or(Ok(()), LogFile::check_unchanged).map_err(io::Error::other)?;
        self.stdout.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stdout.flush()
    }
}
