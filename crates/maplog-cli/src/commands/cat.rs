use std::io::{self, IsTerminal};
use std::time::Duration;

use maplog::{Follower, Log, Query};

use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::printer::Printer;
use crate::output::record::RecordFormat;
use crate::selection::SelectionArgs;

const EXAMPLES: &str = "\
Examples:
  maplog cat drive.lcmlog --stream POSE --start +30s --end +31s
  maplog cat stream/ --sequence 1000..2000 --output jsonl --payload text
  maplog cat drive.lcmlog run/ --order time --output csv --payload none
  maplog cat drive.lcmlog --types lcmtypes/ --stream POSE --fields position --output csv
  maplog cat stream/ --where 'body.total > 100' --output lines | jq .
  maplog cat stream/ --tail 10 --follow --decode
  maplog cat run-a1b2.wandb --table history --sequence 100..200 --fields loss --output csv
  ssh robot cat drive.0.log | maplog cat -";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// Go on printing records as the log grows
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    format: RecordFormat,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let refuse = |reason: &str| Err(Failure::Usage(reason.to_owned()));
    if args.follow && !args.selection.is_in_log_order() {
        return refuse("--follow cannot sort by time what has yet to be written");
    }
    let run_table = args.selection.table();
    if args.follow && args.selection.combines_records() {
        return refuse("--follow takes only the tables history and system");
    }
    if args.follow && args.format.needs_survey(run_table) {
        return refuse(
            "--follow cannot know the columns of values yet to be written; use --output jsonl",
        );
    }
    let table = args.format.prepare(run_table, console)?;
    let decoder = table.decoder().cloned().unwrap_or_default();
    if args.follow || io::stdout().is_terminal() {
        console.forbid_progress();
    }
    let formatter_for =
        |query: &Query<'_>| args.format.formatter(&table, run_table, query, || table.csv(query));
    if args.follow {
        let log = input.open_with_notes(&args.log.paths, console)?;
        let query = args.selection.query_with(&log, &decoder)?;
        let formatter = formatter_for(&query)?;
        let follower = query.follow()?;
        console.notices(&log);
        // The follower has files of its own. These would take up the disk after they are deleted.
        drop(query);
        drop(log);
        return follow(follower, Printer::start(&formatter, console, input)?, console);
    }
    let print = |log: &Log| {
        let query = args.selection.query_with(log, &decoder)?;
        let formatter = formatter_for(&query)?;
        let mut printer = Printer::start(&formatter, console, input)?;
        printer.print_query(&query)?;
        query.check_streams_after(printer.records())?;
        printer.finish()
    };
    let (paths, to_decode) = (&args.log.paths, table.decoder().is_some());
    if args.format.needs_survey(run_table) {
        input.with_parts_of_log(paths, console, print)
    } else {
        input.with_one_pass(paths, &args.selection, to_decode, console, print)
    }
}

fn follow(
    mut follower: Follower,
    mut printer: Printer<'_>,
    console: &Console,
) -> Result<Outcome, Failure> {
    loop {
        printer.print_all(follower.poll()?)?;
        printer.show_notes();
        follower.take_notices().iter().for_each(|notice| console.note(notice));
        if follower.is_finished() {
            return printer.finish();
        }
        follower.wait(Duration::from_secs(1));
    }
}
