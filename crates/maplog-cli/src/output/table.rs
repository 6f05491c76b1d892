//! Aligned columns of text.

use std::io::{self, Write};

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::{style, terminal};

/// A wider cell pushes its own row out instead of widening the whole column.
const MAX_ALIGNED_WIDTH: usize = 48;
/// On a terminal, no column is cut to less than this.
const LEAST_WIDTH: usize = 10;
const GAP: usize = 2;

pub(crate) struct Column {
    title: &'static str,
    flush_right: bool,
    style: Style,
    cells: Vec<String>,
}

impl Column {
    pub(crate) fn text(title: &'static str, cells: impl Iterator<Item = String>) -> Self {
        Self { title, flush_right: false, style: style::PLAIN, cells: cells.collect() }
    }

    pub(crate) fn numbers(title: &'static str, cells: impl Iterator<Item = String>) -> Self {
        Self { flush_right: true, ..Self::text(title, cells) }
    }

    pub(crate) fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    fn is_empty(&self) -> bool {
        self.cells.iter().all(String::is_empty)
    }

    /// Its width, not counting the cells that are wider than `most`.
    fn width(&self, most: usize) -> usize {
        let widths = self.cells.iter().map(|cell| cell.width());
        widths.filter(|&width| width <= most).fold(self.title.len(), usize::max)
    }
}

/// The columns that the table takes with no cell cut.
pub(crate) fn full_width(columns: &[Column]) -> usize {
    let shown = columns.iter().filter(|column| !column.is_empty());
    shown.map(|column| column.width(usize::MAX) + GAP).sum::<usize>().saturating_sub(GAP)
}

/// Cuts the widest columns of text, and then drops the last ones, until the table fits in `room`.
fn fit(columns: &mut Vec<Column>, room: usize) {
    let mut widths = Vec::from_iter(columns.iter().map(|it| it.width(usize::MAX).min(room)));
    while widths.iter().map(|width| width + GAP).sum::<usize>() > room + GAP {
        let texts = widths.iter_mut().zip(&*columns).filter(|(_, column)| !column.flush_right);
        match texts.map(|(width, _)| width).filter(|it| **it > LEAST_WIDTH).max() {
            Some(widest) => *widest -= 1,
            None => _ = widths.pop(),
        }
    }
    columns.truncate(widths.len());
    for (column, width) in columns.iter_mut().zip(widths) {
        column.cells.iter_mut().for_each(|cell| *cell = terminal::abridge(cell, width));
    }
}

/// Writes a blank line and the table, without the columns that are empty in every row. On a terminal
/// it fits the width.
pub(crate) fn write(output: &mut impl Write, mut columns: Vec<Column>) -> io::Result<()> {
    columns.retain(|column| !column.is_empty());
    let room = terminal::width();
    if let Some(room) = room {
        fit(&mut columns, room);
    }
    let Some(rows) = columns.first().map(|column| column.cells.len()) else { return Ok(()) };
    let widths: Vec<usize> =
        columns.iter().map(|column| column.width(room.unwrap_or(MAX_ALIGNED_WIDTH))).collect();
    writeln!(output)?;
    for row in std::iter::once(None).chain((0..rows).map(Some)) {
        let mut line = String::new();
        for (column, width) in columns.iter().zip(&widths) {
            let (cell, style) = row
                .map_or((column.title, style::HEADING), |row| (&column.cells[row], column.style));
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            line += &match (cell.is_empty(), column.flush_right) {
                (true, _) => format!("{padding}  "),
                (_, true) => format!("{padding}{style}{cell}{style:#}  "),
                (_, false) => format!("{style}{cell}{style:#}{padding}  "),
            };
        }
        writeln!(output, "{}", line.trim_end())?;
    }
    Ok(())
}
