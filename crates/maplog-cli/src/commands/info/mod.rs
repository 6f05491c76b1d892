mod json;
mod runs;
mod sparkline;
mod text;
mod wandb;

use std::collections::BTreeMap;
use std::io::Write;

use maplog::decode::{ChannelTypes, Decoder, channel_types};
use maplog::{Log, Summary};

use crate::console::Console;
use crate::decoding::TypeArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::selection::SelectionArgs;

const EXAMPLES: &str = "\
Examples:
  maplog info drive.lcmlog --types lcmtypes/
  maplog info run/ --json | jq '.streams[].name'";

/// How many losses `info` lists; `verify` lists them all.
const LOSSES_LISTED: usize = 10;

/// By name. Empty unless types were given.
type Channels<'a> = BTreeMap<&'a [u8], ChannelTypes<'a>>;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    types: TypeArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let types = args.types.load(console)?;
    input.with_log(&args.log.paths, console, |log| {
        let query = args.selection.query_with(log, &Decoder::with_types(types.clone()))?;
        let summary = query.summary()?;
        query.check_streams_after(summary.report.records)?;
        let channels = if args.types.is_given() {
            channel_types(&query, &types)?
        } else {
            Channels::default()
        };
        show(log, &summary, &channels, args, console)
    })
}

fn show(
    log: &Log,
    summary: &Summary<'_>,
    channels: &Channels<'_>,
    args: &Args,
    console: &Console,
) -> Result<Outcome, Failure> {
    let wandb_runs = maplog::decode::wandb_runs(log)?;
    console.clear_progress();
    let mut page = Vec::new();
    if args.json {
        let mut description = json::describe(log, summary, channels);
        wandb::add_json(&mut description, &wandb_runs);
        page = crate::output::json::render(&description);
    } else {
        text::write(&mut page, &args.log.paths, log, summary, channels)?;
        if summary.runs.is_empty() {
            wandb::write(&mut page, &wandb_runs)?;
        } else {
            crate::output::table::write(&mut page, runs::columns(log, &summary.runs, &wandb_runs))?;
        }
    }
    // Names were read from the map up to here.
    log.check_unchanged()?;
    anstream::stdout().write_all(&page)?;
    let report = &summary.report;
    for damage in report.damage.iter().take(LOSSES_LISTED) {
        console.damage(damage);
    }
    if report.damage_count > report.damage.len().min(LOSSES_LISTED) as u64 {
        console.note("maplog verify lists the other losses");
    }
    for warning in &report.warnings {
        console.warning(warning);
    }
    Ok(Outcome::of(report.damage_count))
}

/// The variants of the log's files, each once. Empty files count only if there are no others.
fn variant(log: &Log) -> String {
    let mut variants = Vec::new();
    for file in log.files().iter().filter(|file| log.size() == 0 || !file.bytes().is_empty()) {
        let variant = file.variant();
        if !variants.contains(&variant) {
            variants.push(variant);
        }
    }
    variants.join("; ")
}
