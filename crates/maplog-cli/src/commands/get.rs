use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;

use maplog::internal::lazy;
use maplog::{Damage, Index, Log, LookupError, Record};

use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::input::InputArgs;
use crate::output::printer::Printer;
use crate::output::record::RecordFormat;

const EXAMPLES: &str = "\
Examples:
  maplog get drive.lcmlog 0 80000000 --output jsonl
  maplog get stream/ 41 --output raw > message.bin
  maplog get s3://logs/drive.lcmlog 41 --index s3://logs/drive.mlix

It is instant once maplog index has been run, and reads up to the last record asked for otherwise.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A log file or folder; - is standard input
    path: PathBuf,
    /// Record numbers, counted from 0
    #[arg(value_name = "N", required = true)]
    numbers: Vec<u64>,
    #[command(flatten)]
    format: RecordFormat,
}

/// The damage before the highest number, which shifts the numbers after it, and the records.
type Found<'a> = (Vec<Damage>, BTreeMap<u64, Result<Record<'a>, Damage>>);

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let table = args.format.prepare(None, console)?;
    input.with_parts_of_log(std::slice::from_ref(&args.path), console, |log| {
        let highest = args.numbers.iter().copied().max().unwrap_or(0);
        let found = match log.stored_index() {
            Some(index) => look_up(&index, &args.numbers, highest),
            None => scan(log, &args.numbers, highest),
        };
        lazy::check_fetched(log)?;
        let (damage, records) = found.map_err(|len| {
            let error = LookupError::OutOfRange { number: highest, len };
            Failure::Other(format!("{}: {error}", lazy::name_of(log).display()))
        })?;
        console.forbid_progress();
        let records = args.numbers.iter().filter_map(|number| records.get(number).cloned());
        let csv = || table.csv_of(&Vec::from_iter(records.clone().flatten()));
        let formatter = args.format.formatter(&table, None, &log.query(), csv)?;
        let mut printer = Printer::start(&formatter, console, input)?;
        printer.print_all(damage.into_iter().map(Err).chain(records))?;
        printer.finish()
    })
}

/// Fails with the number of records if there are too few.
fn look_up<'a>(index: &Index<'a>, numbers: &[u64], highest: u64) -> Result<Found<'a>, u64> {
    let record = |&number| match index.get_checked(number) {
        Ok(record) => Ok((number, Ok(record))),
        Err(LookupError::Damaged(loss)) => Ok((number, Err(loss))),
        Err(_) => Err(index.len()),
    };
    let damage = index.damage().take_while(|(before, _)| *before <= highest).map(|(_, loss)| loss);
    Ok((damage.collect(), numbers.iter().map(record).collect::<Result<_, _>>()?))
}

/// The same without an index.
fn scan<'a>(log: &'a Log, numbers: &[u64], highest: u64) -> Result<Found<'a>, u64> {
    let mut sorted = numbers.to_vec();
    sorted.sort_unstable();
    let (mut found, mut len) = (Found::default(), 0);
    let reached_highest = log.query().for_each_batch(
        |batch| {
            let mut items = Vec::new();
            let (ControlFlow::Continue(end) | ControlFlow::Break(end)) =
                batch.try_fold(0, |end, item| {
                    let number = item.as_ref().ok().map(Record::index);
                    if number.is_none_or(|number| sorted.binary_search(&number).is_ok()) {
                        items.push(item);
                    }
                    let end = number.map_or(end, |number| number + 1);
                    if end > highest { ControlFlow::Break(end) } else { ControlFlow::Continue(end) }
                });
            (items, end)
        },
        |(items, end), _| {
            for item in items {
                match item {
                    Ok(record) => _ = found.1.insert(record.index(), item),
                    Err(loss) => found.0.push(loss),
                }
            }
            len = end.max(len);
            if len > highest { Err(()) } else { Ok(()) }
        },
    );
    if reached_highest.is_err() { Ok(found) } else { Err(len) }
}
