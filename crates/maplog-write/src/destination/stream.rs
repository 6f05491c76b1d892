//! Outputs that are written to and never replaced: standard output, pipes and devices.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use maplog_core::names::folder_of;

/// The path that stands for standard output, or input.
pub(super) const STANDARD: &str = "-";

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether `path` is `-`, a pipe, a device, or a name of an open descriptor.
pub(super) fn is_stream(path: &Path) -> bool {
    path == Path::new(STANDARD)
        || !path.is_dir()
            && (fs::metadata(path).is_ok_and(|about| !about.is_file()) || is_descriptor(path))
}

/// Whether what is written to `path` goes to standard output.
pub(super) fn is_standard_output(path: &Path) -> bool {
    path == Path::new(STANDARD) || is_stream(path) && system::is_standard_output(path)
}

/// `/dev/stdout` and `/dev/fd/3` look like links to a plain file when the shell has redirected them.
fn is_descriptor(path: &Path) -> bool {
    let links = std::iter::successors(Some(path.to_owned()), |link| {
        Some(folder_of(link).join(fs::read_link(link).ok()?))
    });
    let mut folders = links.take(MOST_LINKS).flat_map(|link| fs::canonicalize(folder_of(&link)));
    folders.any(|it| it == Path::new("/dev/fd") || it.starts_with("/proc") && it.ends_with("fd"))
}

pub(super) fn open(path: &Path) -> io::Result<File> {
    if is_standard_output(path) {
        // Opening it by name would fail for a socket, and lose the shell's position in a file.
        return system::standard_output();
    }
    File::options().write(true).append(path.is_file()).open(path)
}

pub(super) use system::{is_character_device, is_disk};

#[cfg(unix)]
mod system {
    use std::fs::{self, File, Metadata};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    use std::path::Path;

    pub(super) fn standard_output() -> io::Result<File> {
        io::stdout().as_fd().try_clone_to_owned().map(File::from)
    }

    pub(super) fn is_standard_output(path: &Path) -> bool {
        let identity = |about: io::Result<Metadata>| about.ok().map(|it| (it.dev(), it.ino()));
        let ours = identity(standard_output().and_then(|file| file.metadata()));
        ours.is_some() && ours == identity(fs::metadata(path))
    }

    pub(crate) fn is_character_device(path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|about| about.file_type().is_char_device())
    }

    pub(crate) fn is_disk(path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|about| about.file_type().is_block_device())
    }
}

#[cfg(windows)]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::windows::io::AsHandle;
    use std::path::Path;

    pub(super) fn standard_output() -> io::Result<File> {
        io::stdout().as_handle().try_clone_to_owned().map(File::from)
    }

    pub(super) fn is_standard_output(_: &Path) -> bool {
        false
    }

    pub(crate) fn is_character_device(_: &Path) -> bool {
        false
    }

    pub(crate) fn is_disk(_: &Path) -> bool {
        false
    }
}
