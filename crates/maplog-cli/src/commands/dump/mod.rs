mod checked;
mod hex;
mod json;
mod range;
mod text;

use std::io::Write;
use std::ops::Range;

use clap::ValueEnum;
use maplog::Log;
use maplog::decode::Decoder;
use maplog::dump::Unit;

use crate::console::Console;
use crate::decoding::TypeArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::losses::Losses;
use crate::output::units::count_of;

const EXAMPLES: &str = "\
Examples:
  maplog dump db/000012.log                       each fragment, batch and key
  maplog dump db/000012.log --range 32768..32900  a loss that verify reported, with its bytes
  maplog dump stream/ --output jsonl | jq 'select(.epoch > 1)'";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// A line for each unit, with its parts below it
    Text,
    /// A JSON object for each unit
    Jsonl,
}

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// Only the units that touch these bytes of each file, and those bytes in hex: A..B leaves B out; also A..=B, A.., ..B, A
    #[arg(long, value_name = "A..B", value_parser = range::parse)]
    range: Option<Range<u64>>,
    /// Show the bytes in hex, also without --range
    #[arg(long)]
    hex: bool,
    /// Show no bytes, even with --range
    #[arg(long, conflicts_with = "hex")]
    no_hex: bool,
    /// What to print
    #[arg(long, value_enum, value_name = "KIND", default_value_t = Kind::Text)]
    output: Kind,
    /// Show each unit's records with their values. --types and --type imply it
    #[arg(long)]
    decode: bool,
    #[command(flatten)]
    types: TypeArgs,
}

/// A unit, with all that is to be shown of it.
struct Shown<'s, 'a> {
    unit: &'s Unit<'a>,
    /// Some of its bytes, and where they start.
    hex: Option<(u64, &'a [u8])>,
    decoder: Option<&'s mut Decoder>,
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let types = args.types.load(console)?;
    let decoder = (args.decode || args.types.is_given()).then(|| Decoder::with_types(types));
    input.with_log(&args.log.paths, console, |log| {
        console.forbid_progress();
        print(log, args, decoder, Losses::new(console, input))
    })
}

fn print(
    log: &Log,
    args: &Args,
    mut decoder: Option<Decoder>,
    mut losses: Losses<'_>,
) -> Result<Outcome, Failure> {
    let wanted = args.range.clone().unwrap_or(0..u64::MAX);
    let shows_hex = args.hex || args.range.is_some() && !args.no_hex;
    let mut output = checked::stdout();
    let (mut page, mut is_empty) = (text::Page::new(log), true);
    for unit in log.dump(wanted.clone()) {
        checked::read_from(&mut output, unit.file())?;
        let hex = shows_hex.then(|| bytes_within(&unit, &wanted));
        let shown = Shown { unit: &unit, hex, decoder: decoder.as_mut() };
        match args.output {
            Kind::Text => page.write(&mut output, shown)?,
            Kind::Jsonl => json::write(&mut output, shown)?,
        }
        for loss in unit.damage() {
            output.flush()?;
            losses.report(loss);
        }
        is_empty = false;
    }
    output.flush()?;
    if is_empty && wanted.start > 0 {
        let longest = log.files().iter().map(|file| file.bytes().len() as u64).max().unwrap_or(0);
        let which = if log.files().len() > 1 { "the longest file" } else { "the file" };
        let size = count_of(longest, "byte", "bytes");
        return Err(Failure::Other(format!("--range starts past the end: {which} has {size}")));
    }
    Ok(losses.finish())
}

fn bytes_within<'a>(unit: &Unit<'a>, wanted: &Range<u64>) -> (u64, &'a [u8]) {
    let Range { start, end } = unit.range();
    let [from, to] = [wanted.start, wanted.end].map(|it| it.clamp(start, end));
    (from, &unit.bytes()[(from - start) as usize..(to - start) as usize])
}
