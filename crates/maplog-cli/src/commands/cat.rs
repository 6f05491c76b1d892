use std::io::{self, IsTerminal};
use std::time::Duration;

use maplog::Query;

use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::printer::{Formatter, Printer};
use crate::output::record::RecordFormat;
use crate::selection::Selection;

const EXAMPLES: &str = "\
Examples:
  maplog cat drive.lcmlog --stream POSE --start +30s --end +31s
  maplog cat stream/ --sequence 1000..2000 --output jsonl --payload text
  maplog cat drive.lcmlog run/ --order time --output csv --payload none
  maplog cat stream/ --tail 10 --follow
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
    selection: Selection,
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    args.format.check()?;
    if args.follow && args.selection.is_in_time_order() {
        return Err(Failure::Usage(
            "--follow cannot sort by time what has yet to be written".to_owned(),
        ));
    }
    if args.follow || io::stdout().is_terminal() {
        console.forbid_progress();
    }
    let formatter = Formatter::new(&args.format);
    let start = || Printer::start(&formatter, console, input.limits().damage_entries);
    input.with_log(&args.log.paths, console, |log| {
        if args.follow {
            let query = args.selection.query(log)?;
            console.notices(log);
            return follow(&query, start, console);
        }
        let print = |query: &Query<'_>| {
            let mut printer = start()?;
            query.for_each_batch(
                |batch| formatter.fill(batch.records()),
                |page, batch| printer.print_batch(page, batch),
            )?;
            Ok(printer)
        };
        Ok(args.selection.run(log, print, Printer::records)?.finish())
    })
}

fn follow<'p>(
    query: &Query<'_>,
    start: impl FnOnce() -> Result<Printer<'p>, Failure>,
    console: &Console,
) -> Result<Outcome, Failure> {
    let (mut follower, mut printer) = (query.follow()?, start()?);
    loop {
        printer.print_all(follower.poll()?)?;
        follower.take_notices().iter().for_each(|notice| console.note(notice));
        if follower.is_finished() {
            return Ok(printer.finish());
        }
        follower.wait(Duration::from_secs(1));
    }
}
