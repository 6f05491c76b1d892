//! What a plot came to.

use std::path::PathBuf;

use maplog::decode::Projection;
use maplog::plot::Plot;
use pyo3::prelude::*;

use crate::log::OpenLog;
use crate::selection::Selection;
use crate::writing;

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Chart(maplog::plot::Chart);

#[pymethods]
impl Chart {
    /// Draws it, and saves it too if there is a `path`.
    #[new]
    fn new(
        py: Python<'_>,
        log: &OpenLog,
        selection: &Selection,
        fields: Vec<String>,
        x: Option<String>,
        path: Option<PathBuf>,
        force: bool,
    ) -> PyResult<Self> {
        let (choice, output) = (log.choice(selection), path.map(|it| writing::output(it, force)));
        let mut plot = Plot::new(log.decoder()).with_fields(Projection::new(fields));
        if let Some(x) = x {
            plot = plot.with_x(x);
        }
        let (chart, _) = writing::run(py, log, move |log, on_damage| {
            let query = choice.query(log)?;
            let chart = match &output {
                Some(output) => plot.save(&query, output, on_damage)?,
                None => plot.draw(&query, on_damage)?,
            };
            let notes = chart.notes().iter().map(writing::with_remedy).collect();
            Ok((chart, notes))
        })?;
        Ok(Self(chart))
    }

    fn text(&self, py: Python<'_>, width: usize) -> String {
        py.detach(|| self.0.to_text(width))
    }

    fn svg(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_svg())
    }

    fn png(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| self.0.to_png())
    }
}
