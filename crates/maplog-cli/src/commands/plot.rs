//! `plot`: fields as text in the terminal, or as a picture.

use std::io::{self, Write};
use std::path::PathBuf;

use maplog::decode::{Decoder, Projection};
use maplog::plot::{Plot, PlotError};

use super::writing;
use crate::console::Console;
use crate::decoding::TypeArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::losses::Losses;
use crate::output::terminal;
use crate::selection::SelectionArgs;

const EXAMPLES: &str = "\
Examples:
  maplog plot drive.lcmlog --types lcmtypes/ --stream IMU --fields accel
  maplog plot drive.lcmlog --types lcmtypes/ --stream POSE --x x --fields y -o track.svg
  maplog plot wandb/ --table history --x _step --fields loss -o loss.png
  maplog plot stream/ --fields body.reading,length --start=-10m";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// The fields to draw, such as speed,pose.position[1],body.id [default: the first few numbers]
    #[arg(long, value_name = "PATHS", value_delimiter = ',')]
    fields: Vec<String>,
    /// Draw them against this field, instead of over time
    #[arg(long, value_name = "FIELD")]
    x: Option<String>,
    /// A .svg or .png file [default: text on standard output]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace OUT. An input is never replaced
    #[arg(long, requires = "output")]
    force: bool,
    /// Fields are always decoded and tidy. These two let a line be taken over from cat or export
    #[arg(long, alias = "decode", hide = true)]
    tidy: bool,
    #[command(flatten)]
    types: TypeArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let decoder = Decoder::with_types(args.types.load(console)?).tidy();
    let paths = args.fields.iter().map(|path| path.trim()).filter(|path| !path.is_empty());
    let mut plot = Plot::new(decoder.clone()).with_fields(Projection::new(paths));
    if let Some(x) = &args.x {
        plot = plot.with_x(x.trim());
    }
    let output = args.output.as_deref().map(|path| writing::output(path, args.force));
    input.with_parts_of_log(&args.log.paths, console, |log| {
        let query = args.selection.query_with(log, &decoder)?;
        let mut losses = Losses::new(console, input);
        let chart = match &output {
            Some(output) => {
                writing::prepare(output, console)?;
                plot.save(&query, output, |loss| losses.report(&loss))?
            }
            None => plot.draw(&query, |loss| losses.report(&loss))?,
        };
        let outcome = losses.finish();
        chart.notes().iter().for_each(|note| console.table_note(note));
        console.clear_progress();
        match &output {
            Some(output) => writing::report("a plot to", output)?,
            None => {
                let width = terminal::width().unwrap_or(terminal::USUAL_WIDTH);
                io::stdout().write_all(chart.to_text(width).as_bytes())?;
            }
        }
        Ok(outcome)
    })
}

impl From<PlotError> for Failure {
    fn from(error: PlotError) -> Self {
        match error {
            PlotError::PathNeedsFormat => {
                Self::Usage("-o must name a .svg or .png file".to_owned())
            }
            PlotError::Query(error) => error.into(),
            PlotError::Log(error) => writing::failure(error),
            other => Self::Other(other.to_string()),
        }
    }
}
