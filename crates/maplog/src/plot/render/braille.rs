//! A figure as text. Each Braille character is two dots wide and four high.

use std::fmt::Write;

use super::axis::{in_proportion, label, ticks};
use crate::plot::figure::{Figure, Panel};
use crate::plot::geometry::{Point, Span};
use crate::plot::trace::Shape;

const BLANK: u32 = 0x2800;
/// A character's bit for each of its dots, by column and by row from the top.
const BITS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
const DAMAGE: char = '×';
const COLUMNS_FOR_A_TICK: usize = 10;

pub(in crate::plot) fn text(figure: &Figure, width: usize) -> String {
    let panels = figure.panels(false);
    let rows = match panels.len() {
        1 if figure.is_track => 20,
        1 => 10,
        2 => 7,
        _ => 4,
    };
    let (mut x, mut spans) = (figure.x, Vec::from_iter(panels.iter().map(|it| it.y.opened())));
    let room = |spans: &[Span]| {
        let margin = spans.iter().flat_map(|&it| ends(it)).map(|it| it.len()).max().unwrap_or(0);
        (margin, width.saturating_sub(margin + 2).clamp(10, 1000))
    };
    if let ([y], true) = (&mut spans[..], figure.is_track) {
        let aspect = room(&[*y]).1 as f64 / (2 * rows) as f64;
        (x, *y) = in_proportion(x, *y, aspect);
    }
    let (margin, columns) = room(&spans);

    let mut text = String::new();
    for (panel, &y) in panels.iter().zip(&spans) {
        let mut dots = Dots { x, y, columns, rows, cells: vec![0; columns * rows] };
        panel.lines.iter().for_each(|line| dots.draw(&line.shape));
        let crosses = Vec::from_iter(panel.marks.iter().map(|&it| dots.cell(dots.dot(it)).0));
        let mut letters = dots.letters();
        crosses.iter().filter(|_| figure.is_track).for_each(|&cell| letters[cell] = DAMAGE);
        _ = writeln!(text, "{}", title(panel));
        let [top, bottom] = ends(y);
        for (row, letters) in letters.chunks(columns).enumerate() {
            let (end, edge) = match row {
                0 => (&*top, '┤'),
                _ if row + 1 == rows => (&*bottom, '┤'),
                _ => ("", '│'),
            };
            _ = writeln!(text, "{end:>margin$} {edge}{}", String::from_iter(letters).trim_end());
        }
    }
    let marks = panels.first().filter(|_| !figure.is_track).map_or(&[][..], |it| &it.marks);
    let [ruler, numbers] = x_axis(x, columns, marks);
    let damage = figure.damage_label().map(|it| format!("   {DAMAGE} {it}")).unwrap_or_default();
    _ = writeln!(text, "{:margin$} └{ruler}\n{0:margin$}  {numbers}", "");
    _ = writeln!(text, "{:margin$}  {}{damage}", "", figure.x_label);
    text
}

fn title(panel: &Panel<'_>) -> String {
    let mut title = panel.lines.first().map(|it| it.name.clone()).unwrap_or_default();
    if let runs @ 2.. = panel.lines.len() {
        _ = write!(title, " ({runs} runs)");
    }
    if panel.y.low == panel.y.high {
        _ = write!(title, ": always {:?}", panel.y.low);
    }
    title
}

/// The labels of a panel's top and bottom.
fn ends(y: Span) -> [String; 2] {
    [y.high, y.low].map(|it| label(it, y.radius() / 50.0, y))
}

/// The ruler, and the numbers under it.
fn x_axis(x: Span, columns: usize, marks: &[Point]) -> [String; 2] {
    let column = |value| place(x, value, 2 * columns) / 2;
    let (mut ruler, mut numbers) = (vec!['─'; columns], String::new());
    for (value, label) in ticks(x, i32::try_from(columns / COLUMNS_FOR_A_TICK).unwrap_or(0)) {
        let start =
            column(value).saturating_sub(label.len() / 2).min(columns.saturating_sub(label.len()));
        if numbers.is_empty() || numbers.len() < start {
            ruler[column(value)] = '┬';
            numbers = format!("{numbers:start$}{label}");
        }
    }
    marks.iter().for_each(|mark| ruler[column(mark.x)] = DAMAGE);
    [ruler.into_iter().collect(), numbers]
}

/// Which of `count` dots along `span` is nearest to `value`.
fn place(span: Span, value: f64, count: usize) -> usize {
    usize::try_from(span.place(value, i32::try_from(count - 1).unwrap_or(0))).unwrap_or(0)
}

struct Dots {
    x: Span,
    y: Span,
    columns: usize,
    rows: usize,
    cells: Vec<u8>,
}

impl Dots {
    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Cloud(cloud) => cloud.points().for_each(|it| self.set(self.dot(it))),
            Shape::Strokes(strokes) => {
                for stroke in strokes {
                    let starts = stroke.first().into_iter().chain(stroke);
                    starts
                        .zip(stroke)
                        .for_each(|(&from, &to)| self.join(self.dot(from), self.dot(to)));
                }
            }
        }
    }

    /// Counted from the top left.
    fn dot(&self, point: Point) -> [usize; 2] {
        let height = 4 * self.rows;
        [place(self.x, point.x, 2 * self.columns), height - 1 - place(self.y, point.y, height)]
    }

    fn cell(&self, [x, y]: [usize; 2]) -> (usize, u8) {
        (y / 4 * self.columns + x / 2, BITS[x % 2][y % 4])
    }

    fn set(&mut self, dot: [usize; 2]) {
        let (cell, bit) = self.cell(dot);
        self.cells[cell] |= bit;
    }

    fn join(&mut self, from: [usize; 2], to: [usize; 2]) {
        let steps = from[0].abs_diff(to[0]).max(from[1].abs_diff(to[1])).max(1);
        for step in 0..=steps {
            self.set(
                [0, 1].map(|it| (from[it] * (steps - step) + to[it] * step + steps / 2) / steps),
            );
        }
    }

    fn letters(&self) -> Vec<char> {
        let letter = |&bits: &u8| char::from_u32(BLANK + u32::from(bits)).filter(|_| bits != 0);
        self.cells.iter().map(|bits| letter(bits).unwrap_or(' ')).collect()
    }
}
