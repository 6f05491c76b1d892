//! `filter` and `recover`, which differ only in whether they select.

use std::path::PathBuf;

use maplog::decode::Decoder;
use maplog::{Log, Query};

use super::writing;
use crate::console::Console;
use crate::decoding::TypeArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::losses::Losses;
use crate::output::units::count_of;
use crate::selection::SelectionArgs;

const RECOVER_EXAMPLES: &str = "\
Examples:
  maplog recover drive.0.log -o drive-recovered.0.log
  maplog recover stream/ -o recovered/";

const FILTER_EXAMPLES: &str = "\
Examples:
  maplog filter drive.lcmlog --stream 'CAM_*' --start +60s --end +90s -o cameras.lcmlog
  maplog filter drive.lcmlog --types lcmtypes/ --where 'speed > 3' --every 1s -o fast.lcmlog
  maplog filter left.lcmlog right.lcmlog --order time -o merged.lcmlog";

#[derive(Debug, clap::Args)]
struct Target {
    #[command(flatten)]
    log: Paths,
    /// The new log: a file for one file or in time order, else a folder; - is standard output
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// Replace OUT, or this log's files in it. An input or any other file is never replaced
    #[arg(long)]
    force: bool,
}

#[derive(Debug, clap::Args)]
#[command(after_help = RECOVER_EXAMPLES)]
pub(crate) struct RecoverArgs {
    #[command(flatten)]
    target: Target,
}

#[derive(Debug, clap::Args)]
#[command(after_help = FILTER_EXAMPLES)]
pub(crate) struct FilterArgs {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    types: TypeArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub(crate) fn recover(
    args: &RecoverArgs,
    input: &InputArgs,
    console: &Console,
) -> Result<Outcome, Failure> {
    input.with_log(&args.target.log.paths, console, |log| {
        write(log, &log.query(), &args.target, input, console)
    })
}

pub(crate) fn filter(
    args: &FilterArgs,
    input: &InputArgs,
    console: &Console,
) -> Result<Outcome, Failure> {
    if args.selection.combines_records() {
        let reason = "filter takes only the tables history and system; export writes the others";
        return Err(Failure::Usage(reason.to_owned()));
    }
    let decoder = Decoder::with_types(args.types.load(console)?);
    input.with_log(&args.target.log.paths, console, |log| {
        let query = args.selection.query_with(log, &decoder)?;
        // A mistyped name must not leave an empty log behind.
        query.check_streams()?;
        write(log, &query, &args.target, input, console)
    })
}

fn write<'a>(
    log: &'a Log,
    query: &Query<'a>,
    target: &Target,
    input: &InputArgs,
    console: &Console,
) -> Result<Outcome, Failure> {
    let output = writing::output(&target.output, target.force);
    if writing::is_our_terminal(&output) {
        return Err(writing::binary_to_terminal());
    }
    writing::prepare(&output, console)?;
    let mut losses = Losses::new(console, input);
    let written =
        log.write(query, &output, |loss| losses.report(&loss)).map_err(writing::failure)?;
    let outcome = losses.finish();
    written.notes().iter().for_each(|note| console.note(note));
    console.notices(log);
    let records = count_of(written.records, "record", "records");
    writing::report(format_args!("{records} to"), &output)?;
    Ok(outcome)
}
