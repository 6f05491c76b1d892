//! Fields over time, or against each other, as text, SVG or PNG.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! use maplog::decode::{Decoder, LcmTypes, Projection};
//! use maplog::plot::Plot;
//!
//! let log = maplog::Log::open("examples/data/sim/drive.lcmlog")?;
//! let decoder = Decoder::with_types(LcmTypes::load(["examples/data/sim/types"])?);
//! let plot = Plot::new(decoder).with_fields(Projection::new(["speed"]));
//! let chart = plot.draw(&log.query().stream("POSE"), |loss| eprintln!("{loss}"))?;
//! chart.notes().iter().for_each(|note| eprintln!("{note}"));
//! println!("{}", chart.to_text(80));
//! assert!(chart.to_svg().contains("speed"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod fields;
mod figure;
mod gather;
mod geometry;
mod marks;
mod render;
mod samples;
mod trace;

use std::io::Write;

use maplog_index::QueryExt;
use maplog_write::{Destination, cannot_write};

pub use self::error::PlotError;
use self::fields::Fields;
use self::figure::Figure;
use self::gather::Gatherer;
use self::samples::SamplePage;
use crate::decode::{Decoder, Projection};
use crate::table::Note;
use crate::write::{Output, input_of};
use crate::{Damage, Error, Query};

/// What to draw, whichever records it is drawn from. Fields go by the names of a tidy table's columns.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Plot {
    decoder: Decoder,
    fields: Projection,
    x: Option<String>,
}

impl Plot {
    /// The first few numbers in the payloads, over time. Records without times go by their numbers.
    pub fn new(decoder: Decoder) -> Self {
        Self { decoder, ..Self::default() }
    }

    /// Draws these fields. An array or a struct stands for the numbers in it. Where the payloads have no
    /// such field, `index`, `sequence` and `length` are the record's own.
    pub fn with_fields(self, fields: Projection) -> Self {
        Self { fields, ..self }
    }

    /// Draws the fields against this one, instead of over time.
    pub fn with_x(self, field: impl Into<String>) -> Self {
        Self { x: Some(field.into()), ..self }
    }

    /// Reads the records of `query` in parallel and in bounded memory. Each loss goes to `on_damage`,
    /// and is marked in the chart.
    ///
    /// # Errors
    ///
    /// If a stream or a field is named that is not there, there is no number to draw, the log changes
    /// meanwhile, or the work is cancelled.
    pub fn draw(
        &self,
        query: &Query<'_>,
        mut on_damage: impl FnMut(Damage) + Send,
    ) -> Result<Chart, PlotError> {
        let (fields, mut notes) = Fields::choose(self, query)?;
        let mut gatherer = Gatherer::new(&fields, query.log().files());
        query.for_each_page(
            || SamplePage::new(&fields, query.row_filter()),
            |page| {
                for (_, loss) in page.damage {
                    gatherer.add_loss(&loss);
                    on_damage(loss);
                }
                gatherer.add(page.contents);
                Ok::<_, Error>(())
            },
        )?;
        query.log().check_not_cancelled()?;
        let figure = gatherer.finish(&mut notes)?;
        notes.extend(fields.decoder.notes().into_iter().map(Note::Decoder));
        Ok(Chart { figure, notes })
    }

    /// As [`draw`](Self::draw), and writes the chart as the SVG or PNG file that the extension of
    /// `output` calls for. It appears whole or not at all.
    ///
    /// # Errors
    ///
    /// As for `draw`, or if the output cannot be written or would replace what it must not.
    pub fn save(
        &self,
        query: &Query<'_>,
        output: &Output,
        on_damage: impl FnMut(Damage) + Send,
    ) -> Result<Chart, PlotError> {
        #[cfg(feature = "urls")]
        crate::urls::check_local(&output.path, "a plot can be written only to a local path")?;
        let extension = output.path.extension().unwrap_or_default().to_ascii_lowercase();
        let encode: fn(&Chart) -> Vec<u8> = match extension.to_str() {
            Some("svg") => |chart| chart.to_svg().into_bytes(),
            Some("png") => Chart::to_png,
            _ => return Err(PlotError::PathNeedsFormat),
        };
        let mut destination = Destination::new(&input_of(query), output, false)?;
        let chart = self.draw(query, on_damage)?;
        (destination.reserve(destination.name_for("plot")))
            .and_then(|mut file| file.write_all(&encode(&chart)))
            .map_err(cannot_write(&output.path))?;
        destination.commit()?;
        Ok(chart)
    }
}

/// What a [`Plot`] came to. Its looks may change between releases.
#[derive(Debug, Clone)]
pub struct Chart {
    figure: Figure,
    notes: Vec<Note>,
}

impl Chart {
    /// What the user must hear, such as that a field was left out.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Lines of text for a terminal of `width` columns, drawn with Braille dots.
    pub fn to_text(&self, width: usize) -> String {
        render::text(&self.figure, width)
    }

    /// An SVG document.
    pub fn to_svg(&self) -> String {
        render::svg(&self.figure)
    }

    /// A PNG file's bytes. Its font is built in.
    pub fn to_png(&self) -> Vec<u8> {
        render::png(&self.figure)
    }
}
