//! The top of the command line. Each command declares its own arguments.

use std::error::Error;
use std::ffi::OsString;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, FromArgMatches, Parser, Subcommand};

use crate::commands::{
    cat, completions, dump, export, get, index, info, plot, rewrite, types, verify,
};
use crate::input::InputArgs;

const AFTER_HELP: &str = "\
Examples:
  maplog info drive.lcmlog                     what a log holds
  maplog verify /var/lib/db                    check a database's write-ahead logs
  maplog cat run/ --output jsonl | jq .stream  records as JSON Lines
  maplog export run/ --decode -o run.parquet   a table of values for each stream

Exit status:
  0  done, nothing lost
  1  could not do it
  2  wrong usage
  3  done, but the log is damaged: everything recoverable was delivered";

/// Reads LevelDB and RocksDB logs, RabbitMQ streams, LCM logs and Rock's pocolog files.
#[derive(Debug, Parser)]
#[command(name = "maplog", bin_name = "maplog", version, after_help = AFTER_HELP)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) input: InputArgs,
}

impl Cli {
    /// Parses the command line, or prints help or a mistake and exits.
    pub(crate) fn of(args: &[OsString]) -> Self {
        Self::of_short_run(args).unwrap_or_else(|| Self::parse_from(args))
    }

    /// Building the flags of all commands would take a tenth of a look at a few records.
    fn of_short_run(args: &[OsString]) -> Option<Self> {
        let command = match args.get(1)?.to_str()? {
            "cat" => cat::Args::augment_args(clap::Command::new("cat")),
            "get" => get::Args::augment_args(clap::Command::new("get")),
            _ => return None,
        };
        let parser = InputArgs::augment_args(clap::Command::new("maplog")).subcommand(command);
        Self::from_arg_matches_mut(&mut parser.try_get_matches_from(args).ok()?).ok()
    }
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Show a log's format, time span, streams and damage
    Info(info::Args),
    /// Show each stream's type definition and metadata
    Types(types::Args),
    /// Check every checksum and inflate everything
    Verify(verify::Args),
    /// Print records
    Cat(cat::Args),
    /// Print the records with the given numbers
    Get(get::Args),
    /// Draw fields over time, as text or as SVG or PNG
    Plot(plot::Args),
    /// Show every physical unit with its offset, header and checksums, and damage in place
    Dump(dump::Args),
    /// Build or extend the stored index, for instant lookups and queries
    Index(index::Args),
    /// Write records, or their decoded values, as Parquet, Arrow IPC, CSV or MCAP
    Export(export::Args),
    /// Write the selected records as a new log of the same format
    Filter(rewrite::FilterArgs),
    /// Write all that can be recovered as a new, clean log of the same format
    Recover(rewrite::RecoverArgs),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

/// Parses a flag's value as the library does, and lists its `names` in the help.
pub(crate) fn one_of<T>(
    names: impl Iterator<Item: Into<PossibleValue>>,
) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: Error + Send + Sync> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::Cli;

    #[test]
    fn a_short_run_is_parsed_as_any_other() {
        for line in ["maplog cat a b --threads 3 --seek --tail 1", "maplog get a 7 --output csv"] {
            let args = Vec::from_iter(line.split(' ').map(Into::into));
            let (short, full) = (Cli::of_short_run(&args).unwrap(), Cli::parse_from(&args));
            assert_eq!(format!("{short:?}"), format!("{full:?}"));
        }
    }

    #[test]
    fn the_arguments_are_consistent() {
        Cli::command().debug_assert();
    }
}
