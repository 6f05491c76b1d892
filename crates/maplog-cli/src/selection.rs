//! The flags that choose records. Each is the library's setting of the same name.

use std::ffi::{OsStr, OsString};
use std::ops::Deref;

use clap::builder::{OsStringValueParser, PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use maplog::{Selection, SelectionError};

#[derive(Debug)]
pub(crate) struct SelectionArgs(Selection);

impl Deref for SelectionArgs {
    type Target = Selection;

    fn deref(&self) -> &Selection {
        &self.0
    }
}

impl SelectionArgs {
    /// The name of the run's table that is asked for, if any.
    pub(crate) fn table(&self) -> Option<&[u8]> {
        self.get("table")
    }
}

fn flags() -> [Arg; 17] {
    let orders = [
        PossibleValue::new("log").help("As the records lie in the files"),
        PossibleValue::new("time").help("By time, across all files; ties keep their log order"),
    ];
    [
        with_value("table", "NAME").help(
            "Of a W&B run: history, config, summary, system or console. The other flags then go by \
             that table's rows",
        ),
        with_value("stream", "NAME")
            .action(ArgAction::Append)
            .help("Only this stream: a name, or a glob such as 'CAM_*'; repeatable"),
        with_value("stream-regex", "REGEX")
            .action(ArgAction::Append)
            .help("Only streams with a match for this regular expression; repeatable"),
        with_value("exclude", "NAME")
            .action(ArgAction::Append)
            .help("Leave out this stream: a name or a glob; repeatable"),
        with_value("where", "EXPR").allow_hyphen_values(true).help(
            "Only records for which this SQL expression over the tidy columns is true, such as \
             \"speed > 3 and pose.position[0] < 10\". A missing field is null",
        ),
        with_value("start", "TIME").allow_hyphen_values(true).help(
            "Only from this time on: 2024-06-10T06:13:20Z, '2024-06-10 08:13 +02:00', 06:13:25, \
             1718000000s, +30s after the log's start, or -5m before its end. UTC unless a zone is \
             given",
        ),
        with_value("end", "TIME")
            .allow_hyphen_values(true)
            .help("Only before this time, written as for --start"),
        with_value("sequence", "A..B").allow_hyphen_values(true).help(
            "Only these osiris offsets, LCM event numbers or steps of --table history: A..B leaves B \
             out; also A..=B, A.., ..B, A",
        ),
        with_value("filter-value", "VALUE")
            .action(ArgAction::Append)
            .help("Only osiris chunks whose bloom filter may hold this value; repeatable"),
        flag("match-unfiltered")
            .action(ArgAction::SetTrue)
            .help("Also osiris chunks with a message that has no filter value"),
        with_value("every", "N|TIME").help(
            "Of each stream, only the first record and every Nth after it; or with a length of time \
             such as 1s, the first in each interval",
        ),
        with_value("clock", "CLOCK").help(
            "Take times from elsewhere: real (pocolog's real time), FIELD:UNIT, FIELD if it is a \
             timestamp, or log:UNIT for the header's time in another unit. UNIT is s, ms, us or ns",
        ),
        with_value("head", "N").conflicts_with("tail").help("Only the first N records"),
        with_value("tail", "N").help("Only the last N records"),
        flag("each").action(ArgAction::SetTrue).help(
            "Apply relative times, --head and --tail to each run by itself",
        ),
        flag("seek").action(ArgAction::SetTrue).conflicts_with("no_seek").help(
            "Let --tail and times from the end skip by an osiris stream's .index files; damage in \
             what is skipped goes unseen",
        ),
        flag("order")
            .value_name("ORDER")
            .value_parser(orders)
            .default_value("log")
            .help("The order of the records"),
    ]
}

fn flag(name: &'static str) -> Arg {
    Arg::new(name).long(name).help_heading("Selection")
}

fn apply(flag: &str, value: &OsStr, to: Selection) -> Result<Selection, String> {
    to.with(&flag.replace('-', "_"), value.as_encoded_bytes()).map_err(|error| match error {
        SelectionError::Invalid { reason, .. } => reason,
        other => other.to_string(),
    })
}

/// The value is tried as it is parsed, so that a mistake gets clap's usual message.
fn with_value(name: &'static str, value_name: &'static str) -> Arg {
    let check = move |value: OsString| apply(name, &value, Selection::new()).map(drop);
    flag(name).value_name(value_name).value_parser(OsStringValueParser::new().try_map(check))
}

impl clap::Args for SelectionArgs {
    fn augment_args(command: Command) -> Command {
        command.args(flags())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for SelectionArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut selection = Selection::new();
        for flag in flags() {
            let name = flag.get_id().as_str();
            for value in matches.get_raw(name).into_iter().flatten() {
                selection = apply(name, value, selection)
                    .map_err(|it| clap::Error::raw(clap::error::ErrorKind::ValueValidation, it))?;
            }
        }
        Ok(Self(selection))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
