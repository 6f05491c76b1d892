//! `export`: records, or their values, as tables.

mod names;
mod router;
mod tables;

use std::path::PathBuf;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use maplog::arrow::Column;
use maplog::internal::{Destination, StreamShape, survey};
use maplog::write::{Input, Output, is_stream};
use maplog::{Error, ErrorKind, Log, Query};

use self::names::FileNames;
use self::tables::{Job, Totals};
use super::writing;
use crate::console::Console;
use crate::decoding::{DecodeArgs, Decoding};
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::csv::ESCAPES_NOTE;
use crate::output::encoding::{Encoding, with_payload};
use crate::output::losses::Losses;
use crate::output::units::count_of;
use crate::selection::Selection;

const EXAMPLES: &str = "\
Examples:
  maplog export stream/ -o messages.parquet
  maplog export drive.lcmlog --types lcmtypes/ --stream POSE --fields position -o pose.csv
  maplog export run/ --decode -o tables/
  maplog export drive.lcmlog --as csv -o - | gzip > drive.csv.gz";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    Parquet,
    #[value(alias = "ipc", alias = "feather")]
    Arrow,
    Csv,
}

const EXTENSIONS: &[&str] = &["parquet", "arrow", "csv"];

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// A .parquet, .arrow or .csv file, or - for standard output. Several decoded streams make it a folder with a file for each
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// The kind of file, where OUT's extension does not say [default for a folder: parquet]
    #[arg(long = "as", value_enum, value_name = "KIND")]
    kind: Option<Kind>,
    /// Replace OUT, or these tables in it. An input or any other file is never replaced
    #[arg(long)]
    force: bool,
    /// The records' own columns [default: all but file and position]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = column_names())]
    columns: Vec<Column>,
    /// How CSV shows payloads [default: base64]. With none, any table leaves them out
    #[arg(long, value_enum, value_name = "ENCODING")]
    payload: Option<Encoding>,
    #[command(flatten)]
    decode: DecodeArgs,
    #[command(flatten)]
    selection: Selection,
}

fn column_names() -> impl TypedValueParser<Value = Column> {
    PossibleValuesParser::new(Column::ALL.iter().map(|column| column.name())).try_map(|name| {
        Column::ALL.iter().copied().find(|it| it.name() == name).ok_or("no such column")
    })
}

impl Args {
    /// The kind of file, and whether the path can only be a folder.
    fn target(&self) -> Result<(Kind, bool), Failure> {
        let extension =
            self.output.extension().and_then(|it| Kind::from_str(it.to_str()?, true).ok());
        if is_stream(&self.output) {
            let usage = "--as must say which kind of file to write to a pipe or a device";
            let kind = self.kind.or(extension).ok_or_else(|| Failure::Usage(usage.to_owned()))?;
            return Ok((kind, false));
        }
        let path = self.output.as_os_str().to_string_lossy();
        let is_folder = path.ends_with(std::path::is_separator)
            || self.output.extension().is_none() && self.kind.is_none();
        match self.kind.or(extension) {
            kind if is_folder && self.decode.is_wanted() => {
                Ok((kind.unwrap_or(Kind::Parquet), true))
            }
            Some(kind) if !is_folder => Ok((kind, false)),
            _ => Err(Failure::Usage(
                "-o must name a .parquet, .arrow or .csv file, unless --as says which it is"
                    .to_owned(),
            )),
        }
    }

    fn columns(&self, decoded: Option<&StreamShape>) -> Vec<Column> {
        let columns = match decoded {
            _ if !self.columns.is_empty() => self.columns.clone(),
            Some(shape) => shape.columns(),
            None => Column::DEFAULT.to_vec(),
        };
        with_payload(columns, self.payload)
    }
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let target = args.target()?;
    let decoding = args.decode.load(console)?;
    input.with_log(&args.log.paths, console, |log| {
        let (query, mut losses) = (args.selection.query(log)?, Losses::new(console, input));
        writing::prepare(&args.output, console)?;
        let (files, totals) =
            export(args, target, (log, &query), decoding.as_ref(), &mut losses, console)?;
        let outcome = losses.finish();
        totals.undecoded.report(console);
        decoding.iter().flat_map(|it| it.decoder.notes()).for_each(|note| console.note(note));
        if totals.has_escapes {
            console.note(ESCAPES_NOTE);
        }
        let mut written = count_of(totals.rows, "row", "rows");
        if totals.rows != totals.records {
            written += &format!(" from {}", count_of(totals.records, "record", "records"));
        }
        let files = files.map(|count| format!(" {} in", count_of(count as u64, "file", "files")));
        writing::report(format_args!("{written} to{}", files.unwrap_or_default()), &args.output)?;
        Ok(outcome)
    })
}

/// Returns how many files there are if the output is a folder, and what went into them.
fn export(
    args: &Args,
    (kind, wants_folder): (Kind, bool),
    (log, query): (&Log, &Query<'_>),
    decoding: Option<&Decoding>,
    losses: &mut Losses<'_>,
    console: &Console,
) -> Result<(Option<usize>, Totals), Failure> {
    let shapes = decoding.map(|it| survey(query, &it.decoder, &it.fields, true)).transpose()?;
    let mut shapes = shapes.unwrap_or_default();
    // Only streams that have rows turn a file into a folder.
    if !wants_folder && shapes.len() > 1 && !shapes.iter().any(|it| it.is_selected) {
        let together = decoding.map(|it| StreamShape::of_query(query, &it.decoder, &it.fields));
        shapes = Vec::from_iter(together.transpose()?);
    }
    let is_folder = wants_folder || shapes.len() > 1;
    if shapes.is_empty() && !is_folder {
        shapes.push(StreamShape::default());
    }
    if is_stream(&args.output) {
        if is_folder {
            let streams = count_of(shapes.len() as u64, "stream", "streams");
            return Err(Failure::Other(format!(
                "a pipe or a device takes one table, and {streams} make several: pick one with \
                 --stream, or name a folder"
            )));
        }
        // What goes to a pipe cannot be taken back.
        query.check_streams()?;
    }
    let mut output = Output::new(&args.output);
    output.replace = args.force;
    let input = Input { files: log.files(), paths: &args.log.paths, in_log_order: true };
    let mut destination = Destination::new(&input, &output, is_folder)?;
    if destination.is_terminal() && kind != Kind::Csv {
        return Err(writing::binary_to_terminal());
    }
    let failed = |cause| writing::failure(Error::new(&args.output, ErrorKind::Write(cause)));
    let mut names = FileNames::new(EXTENSIONS[kind as usize]);
    let jobs = shapes.iter().map(|shape| {
        let name = destination.name_for(&names.next(shape.name.as_deref()));
        let file = destination.reserve(name).map_err(failed)?;
        Ok(Job { file, shape, columns: args.columns(decoding.map(|_| shape)) })
    });
    let jobs = jobs.collect::<Result<Vec<_>, Failure>>()?;
    destination.check()?;
    let totals = tables::write(query, &jobs, (kind, args.payload), decoding, losses, &failed)?;
    // A mistyped name must not leave an empty table behind.
    query.check_streams_after(totals.records)?;
    let left = destination.left_in_folder();
    destination.commit()?;
    note_other_tables(&left, EXTENSIONS[kind as usize], console);
    Ok((is_folder.then_some(jobs.len()), totals))
}

/// Whoever reads all the folder's tables gets these too, and they may be from an earlier run.
fn note_other_tables(left: &[PathBuf], extension: &str, console: &Console) {
    let mut tables = left.iter().filter(|path| path.extension().is_some_and(|it| it == extension));
    let Some(first) = tables.next() else { return };
    let others = match tables.count() {
        0 => String::new(),
        more => format!(" and {}", count_of(more as u64, "more table", "more tables")),
    };
    console.note(format_args!("not from this export, and left there: {}{others}", first.display()));
}
