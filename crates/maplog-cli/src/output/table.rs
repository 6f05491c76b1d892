//! Aligned columns of text.

use std::io::{self, Write};

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::style;

/// A wider cell pushes its own row out instead of widening the whole column.
const MAX_ALIGNED_WIDTH: usize = 48;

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

    fn width(&self) -> usize {
        let widths = self.cells.iter().map(|cell| cell.width());
        widths.filter(|&width| width <= MAX_ALIGNED_WIDTH).fold(self.title.len(), usize::max)
    }
}

/// Writes a blank line and the table, without the columns that are empty in every row.
pub(crate) fn write(output: &mut impl Write, mut columns: Vec<Column>) -> io::Result<()> {
    columns.retain(|column| column.cells.iter().any(|cell| !cell.is_empty()));
    let Some(rows) = columns.first().map(|column| column.cells.len()) else { return Ok(()) };
    let widths: Vec<usize> = columns.iter().map(Column::width).collect();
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
