//! `export`: records, or their values, as tables.

use std::path::PathBuf;

use clap::builder::PossibleValue;
use maplog::Log;
use maplog::arrow::Column;
use maplog::export::{ExportError, ExportFormat, Exported, Target};
use maplog::internal::{exports_in_one_pass, is_mcap};
use maplog::table::PayloadEncoding;

use super::writing;
use crate::args::one_of;
use crate::console::Console;
use crate::decoding::DecodeArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::losses::Losses;
use crate::output::record::{columns, encodings};
use crate::output::units::count_of;
use crate::selection::SelectionArgs;

const EXAMPLES: &str = "\
Examples:
  maplog export stream/ -o messages.parquet
  maplog export drive.lcmlog --types lcmtypes/ --stream POSE --fields position -o pose.csv
  maplog export run/ --tidy -o tables/
  maplog export drive.lcmlog --types lcmtypes/ -o drive.mcap
  maplog export run-a1b2.wandb --table history -o history.parquet
  maplog export drive.lcmlog --types lcmtypes/ --stream CAMERA --as files --fields jpeg -o frames/
  maplog export drive.lcmlog --as csv -o - | gzip > drive.csv.gz";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// A .parquet, .arrow, .csv or .mcap file, or - for standard output. Several decoded streams make a table a folder with a file for each, and in a fleet a folder for each run
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// The kind of file, where OUT's extension does not say; files is one for each record [default for a folder: parquet]
    #[arg(long = "as", value_name = "KIND", value_parser = one_of::<ExportFormat>(formats()))]
    kind: Option<ExportFormat>,
    /// Replace OUT, or these tables in it. An input or any other file is never replaced
    #[arg(long)]
    force: bool,
    /// The records' own columns [default: all but file and position; run in a fleet]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = columns())]
    columns: Vec<Column>,
    /// How CSV shows payloads [default: base64]. With none, any table leaves them out
    #[arg(long, value_name = "ENCODING", value_parser = encodings())]
    payload: Option<PayloadEncoding>,
    #[command(flatten)]
    decode: DecodeArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

fn formats() -> impl Iterator<Item = PossibleValue> {
    ExportFormat::ALL.iter().map(|it| PossibleValue::new(it.name()).aliases(it.aliases()))
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let mut table = args.decode.table(args.payload, args.selection.table().is_some(), console)?;
    if !args.columns.is_empty() {
        table = table.with_columns(args.columns.iter().copied());
    }
    let mut target = Target::new(writing::output(&args.output, args.force));
    target.format = args.kind;
    target.check(&table)?;
    let decoder = table.decoder().cloned().unwrap_or_default();
    let export = |log: &Log| {
        let (query, mut losses) =
            (args.selection.query_with(log, &decoder)?, Losses::new(console, input));
        writing::prepare(&target.output, console)?;
        let exported = table.export(&query, &target, |loss| losses.report(&loss))?;
        let outcome = losses.finish();
        exported.notes.iter().for_each(|note| console.table_note(note));
        writing::report(describe(&exported, &target), &target.output)?;
        Ok(outcome)
    };
    if exports_in_one_pass(&table, &target, &args.selection) {
        input.with_one_pass(&args.log.paths, &args.selection, false, console, export)
    } else {
        input.with_parts_of_log(&args.log.paths, console, export)
    }
}

/// Such as `3 rows from 2 records to 2 files in`.
fn describe(exported: &Exported, target: &Target) -> String {
    if target.format == Some(ExportFormat::Files) {
        return format!("{} to", count_of(exported.rows, "file", "files"));
    }
    let (one, many) = if is_mcap(target) { ("message", "messages") } else { ("row", "rows") };
    let mut text = count_of(exported.rows, one, many);
    if exported.rows != exported.records {
        text += &format!(" from {}", count_of(exported.records, "record", "records"));
    }
    text += " to";
    if exported.is_folder {
        text += &format!(" {} in", count_of(exported.files.len() as u64, "file", "files"));
    }
    text
}

impl From<ExportError> for Failure {
    fn from(error: ExportError) -> Self {
        match error {
            ExportError::PathNeedsFormat => Self::Usage(
                "-o must name a .parquet, .arrow, .csv or .mcap file, unless --as says which it is"
                    .to_owned(),
            ),
            ExportError::PipeNeedsFormat => Self::Usage(
                "--as must say which kind of file to write to a pipe or a device".to_owned(),
            ),
            ExportError::SeveralTables { .. } => {
                Self::Other(format!("{error}: pick one with --stream, or name a folder"))
            }
            ExportError::SeveralFields | ExportError::NotATable => Self::Usage(error.to_string()),
            ExportError::Terminal => writing::binary_to_terminal(),
            ExportError::Query(error) => error.into(),
            ExportError::Log(error) => writing::failure(error),
            other => Self::Other(other.to_string()),
        }
    }
}
