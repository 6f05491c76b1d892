//! The flags that every command has, and opening a log by them.

use std::path::PathBuf;

use maplog::internal::lazy;
use maplog::{Engine, Format, IndexFile, Limits, Log, OpenOptions, Selection};

use crate::args::one_of;
use crate::console::Console;
use crate::failure::Failure;

/// The paths that a command reads.
#[derive(Debug, clap::Args)]
pub(crate) struct Paths {
    /// Log files, folders, folders of runs or globs, read as one log in the order given; - is standard input
    #[arg(value_name = "PATH", required = true)]
    pub(crate) paths: Vec<PathBuf>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading", next_display_order = 100)]
pub(crate) struct InputArgs {
    /// Read as this format instead of detecting it
    #[arg(long, global = true, value_name = "NAME", ignore_case = true, value_parser = one_of::<Format>(Format::ALL.iter().map(|it| it.name())))]
    format: Option<Format>,
    /// What wrote a write-ahead log or a MANIFEST, instead of telling it from the files
    #[arg(long, global = true, value_name = "NAME", ignore_case = true, value_parser = one_of::<Engine>(Engine::ALL.iter().map(|it| it.name())))]
    engine: Option<Engine>,
    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// What a worker takes at a time, such as 65536 or 4M; rounded up as the format needs
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = parse_size)]
    split_size: Option<u64>,
    /// Read the files into a temporary copy instead of mapping them, as for a network file system
    #[arg(long, global = true)]
    no_mmap: bool,
    /// Search inside damaged LevelDB blocks too; a log in a damaged payload may then be read as records
    #[arg(long, global = true)]
    salvage: bool,
    /// The index file, or its URL, in place of the one in the cache folder
    #[arg(long, global = true, value_name = "FILE")]
    index: Option<PathBuf>,
    /// Without an index, check all of an osiris stream instead of skipping by its .index files
    #[arg(long, global = true)]
    no_seek: bool,
    /// The most that one record or sub-batch may inflate to [default: 1G]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = parse_size)]
    max_inflated: Option<u64>,
    /// The most that one fragmented record may hold [default: 1G]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = parse_size)]
    max_joined: Option<u64>,
    /// The most streams that info and export tell apart [default: 100000]
    #[arg(long, global = true, hide_short_help = true, value_name = "N")]
    max_streams: Option<usize>,
    /// The most temporary space for a pipe, .gz, .zst or --no-mmap [default: 1T]
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = parse_size)]
    max_spooled: Option<u64>,
    /// The most losses to list; the rest are counted [default: 100000]
    #[arg(long, global = true, hide_short_help = true, value_name = "N")]
    max_damage: Option<usize>,
    /// The deepest that a decoded value may nest [default: 100]
    #[arg(long, global = true, hide_short_help = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=200))]
    max_value_depth: Option<u16>,
    /// The most values in one decoded payload [default: 10000000]
    #[arg(long, global = true, hide_short_help = true, value_name = "N")]
    max_values: Option<usize>,
    /// The most values of no size in one decoded payload [default: 10000]
    #[arg(long, global = true, hide_short_help = true, value_name = "N")]
    max_empty_values: Option<usize>,
}

impl InputArgs {
    /// Opens the log for `work` to read, and passes on its notices before and after.
    pub(crate) fn with_log<T>(
        &self,
        paths: &[PathBuf],
        console: &Console,
        work: impl FnOnce(&Log) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        read(&self.open_with_notes(paths, console)?, console, work)
    }

    /// As [`with_log`](Self::with_log), for `work` that reads only by queries and lookups. With an
    /// index, it fetches of a URL only what those need.
    pub(crate) fn with_parts_of_log<T>(
        &self,
        paths: &[PathBuf],
        console: &Console,
        work: impl FnOnce(&Log) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        read(&noted(self.open_lazily(paths, console)?, console), console, work)
    }

    /// As [`with_log`](Self::with_log), for `work` that reads only the records of `selection`, in one
    /// scan, and keeps no bytes of them.
    pub(crate) fn with_one_pass<T>(
        &self,
        paths: &[PathBuf],
        selection: &Selection,
        to_decode: bool,
        console: &Console,
        work: impl FnOnce(&Log) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        // An index that was named is checked, which takes the whole log.
        if self.index.is_some() {
            return self.with_parts_of_log(paths, console, work);
        }
        let log = maplog::internal::open_once(selection, &self.set_up(console)?, paths, to_decode)?;
        console.notices(&log);
        read(&log, console, work)
    }

    /// Opens the log, and says what there is to say about it and its index so far.
    pub(crate) fn open_with_notes(
        &self,
        paths: &[PathBuf],
        console: &Console,
    ) -> Result<Log, Failure> {
        Ok(noted(self.open(paths, console)?, console))
    }

    /// Sets up the thread pool and opens the log.
    fn open(&self, paths: &[PathBuf], console: &Console) -> Result<Log, Failure> {
        Ok(self.set_up(console)?.open_all(paths)?)
    }

    /// As [`open`](Self::open), but with an index a URL is fetched only as it is read.
    pub(crate) fn open_lazily(&self, paths: &[PathBuf], console: &Console) -> Result<Log, Failure> {
        let options = self.set_up(console)?;
        Ok(if self.index.is_some() { lazy::lazily(options) } else { options }.open_all(paths)?)
    }

    fn set_up(&self, console: &Console) -> Result<OpenOptions, Failure> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0).into())
            .build_global()
            .map_err(|error| Failure::Other(format!("cannot start threads: {error}")))?;
        let mut options = Log::options()
            .limits(self.limits())
            .seek(!self.no_seek)
            .mmap(!self.no_mmap)
            .salvage(self.salvage)
            .guard(true);
        if let Some(path) = &self.index {
            options = options.index_file(IndexFile::At(path.clone()));
        }
        if let Some(format) = self.format {
            options = options.format(format);
        }
        if let Some(engine) = self.engine {
            options = options.engine(engine);
        }
        if let Some(size) = self.split_size {
            options = options.split_size(usize::try_from(size).unwrap_or(usize::MAX));
        }
        if let Some(listener) = console.progress_listener() {
            options = options.on_progress(listener);
        }
        Ok(options)
    }

    pub(crate) fn names_index(&self) -> bool {
        self.index.is_some()
    }

    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.inflated_bytes = self.max_inflated.unwrap_or(limits.inflated_bytes);
        limits.joined_bytes = self.max_joined.unwrap_or(limits.joined_bytes);
        limits.streams = self.max_streams.unwrap_or(limits.streams);
        limits.spooled_bytes = self.max_spooled.unwrap_or(limits.spooled_bytes);
        limits.damage_entries = self.max_damage.unwrap_or(limits.damage_entries);
        limits.value_depth = self.max_value_depth.map_or(limits.value_depth, usize::from);
        limits.values = self.max_values.unwrap_or(limits.values);
        limits.empty_values = self.max_empty_values.unwrap_or(limits.empty_values);
        limits
    }
}

fn noted(log: Log, console: &Console) -> Log {
    // Whoever names an index wants to hear what is wrong with it, even if it is not needed.
    if let Some(index) = lazy::missing_index(&log) {
        let index = index.display();
        console.note(format_args!("{index}: there is no such index; maplog index makes it"));
    }
    console.notices(&log);
    log
}

fn read<T>(
    log: &Log,
    console: &Console,
    work: impl FnOnce(&Log) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let result = work(log);
    if !matches!(result, Err(Failure::ClosedPipe)) {
        console.notices(log);
        // A change explains any other result, good or bad.
        log.check_unchanged()?;
    }
    result
}

/// A number of bytes, with an optional unit. All units are powers of 1024.
fn parse_size(text: &str) -> Result<u64, String> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let size =
        digits.parse::<u64>().ok().zip(shift).and_then(|(n, shift)| n.checked_mul(1 << shift));
    size.filter(|&size| size > 0)
        .ok_or_else(|| "expected a size above 0, such as 4096 or 64M".to_owned())
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_units_and_refuse_nonsense() {
        assert_eq!(parse_size("1000"), Ok(1000));
        assert_eq!(parse_size("64 KiB"), Ok(65_536));
        assert_eq!(parse_size("2g"), Ok(2 << 30));
        for bad in ["", "0", "-1", "1.5M", "M", "3 parsecs", "99999999999T"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}
