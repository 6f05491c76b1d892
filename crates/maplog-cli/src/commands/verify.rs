use std::io::Write;

use maplog::decode::Decoder;
use maplog::{Log, Report};

use crate::console::Console;
use crate::decoding::TypeArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::units::{count_of, size};
use crate::output::{json, style};
use crate::selection::SelectionArgs;

const EXAMPLES: &str = "\
Examples:
  maplog verify 000003.log
  maplog verify drive.lcmlog --deep --types lcmtypes/
  maplog verify /var/lib/rabbitmq/mnesia/rabbit@host/stream --json | jq .damage";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also decode every payload, and count warnings as damage. --types and --type imply it
    #[arg(long)]
    deep: bool,
    #[command(flatten)]
    types: TypeArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl Args {
    fn is_deep(&self) -> bool {
        self.deep || self.types.is_given()
    }
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let decoder = Decoder::with_types(args.types.load(console)?);
    let verify = |log: &Log| {
        let query = args.selection.query_with(log, &decoder)?;
        let report =
            if args.is_deep() { log.verify_deep(&query, &decoder) } else { query.verify() };
        query.check_streams_after(report.records)?;
        show(log, &report, args, console)
    };
    // JSON has the size of the whole log, and an index is no reason to fetch less of it.
    if input.names_index() || args.json && args.selection.get("head").is_some() {
        input.with_log(&args.log.paths, console, verify)
    } else {
        input.with_one_pass(&args.log.paths, &args.selection, args.is_deep(), console, verify)
    }
}

fn show(log: &Log, report: &Report, args: &Args, console: &Console) -> Result<Outcome, Failure> {
    log.check_unchanged()?;
    console.clear_progress();
    report.damage.iter().for_each(|damage| console.damage(damage));
    console.unlisted_damage(report.damage_count - report.damage.len() as u64);
    // A deep check has listed them as damage.
    let warnings = if args.is_deep() { &[][..] } else { &report.warnings };
    warnings.iter().for_each(|warning| console.warning(warning));
    if args.json {
        std::io::stdout().write_all(&json::render(&json::report(log, report)))?;
    } else {
        let records = count_of(report.records, "record", "records");
        let (style, verdict, losses) = if report.is_clean() {
            (style::GOOD, "ok", String::new())
        } else {
            let losses = count_of(report.damage_count, "loss", "losses");
            (
                style::DAMAGE,
                "damaged",
                format!(" recoverable; {losses} over {}", size(report.damaged_bytes)),
            )
        };
        let payload = size(report.bytes);
        let warnings = match warnings.len() as u64 {
            0 => String::new(),
            count => format!("; {}", count_of(count, "warning", "warnings")),
        };
        writeln!(
            anstream::stdout(),
            "{style}{verdict}:{style:#} {records} ({payload}){losses}{warnings}"
        )?;
    }
    Ok(Outcome::of(report.damage_count))
}
