//! Laying a figure out as a picture.

use super::axis::{in_proportion, ticks};
use super::canvas::{Align, Colour, FINE, Item, Picture, Spot, text_width};
use crate::plot::figure::{Figure, Line, Panel};
use crate::plot::geometry::{Point, Span};
use crate::plot::trace::Shape;

const WIDTH: i32 = 900 * FINE;
const EDGE: i32 = 14 * FINE;
const ROW: i32 = 20 * FINE;
const GAP: i32 = 6 * FINE;
const SWATCH: i32 = 16 * FINE;
const MOST_RUNS_NAMED: usize = 30;

const INK: Colour = [0x26, 0x2b, 0x33];
const FRAME: Colour = [0x9a, 0xa1, 0xab];
const GRID: Colour = [0xe8, 0xea, 0xee];
const DAMAGE: Colour = [0xe0, 0x1b, 0x24];
/// None is red, which is kept for damage.
const PALETTE: [Colour; 8] = [
    [0x1f, 0x6f, 0xc5],
    [0xe8, 0x91, 0x00],
    [0x14, 0x96, 0x6b],
    [0x9a, 0x5c, 0xd0],
    [0x4f, 0xb8, 0xe0],
    [0x8a, 0x62, 0x3a],
    [0xe0, 0x7e, 0xb8],
    [0x5c, 0x66, 0x70],
];

/// A panel's frame, and the values at its edges.
#[derive(Clone, Copy)]
struct Area {
    left: i32,
    top: i32,
    height: i32,
    x: Span,
    y: Span,
}

impl Area {
    const RIGHT: i32 = WIDTH - 2 * EDGE;

    fn bottom(&self) -> i32 {
        self.top + self.height
    }

    fn across(&self, x: f64) -> i32 {
        self.left + self.x.place(x, Self::RIGHT - self.left)
    }

    fn down(&self, y: f64) -> i32 {
        self.bottom() - self.y.place(y, self.height)
    }

    fn spot(&self, point: Point) -> Spot {
        (self.across(point.x), self.down(point.y))
    }

    fn x_ticks(&self) -> Vec<(f64, String)> {
        let widest = ticks(self.x, 10).iter().map(|(_, it)| text_width(it)).max().unwrap_or(0);
        ticks(self.x, ((Self::RIGHT - self.left) / (widest + ROW)).min(12))
    }

    fn y_ticks(&self) -> Vec<(f64, String)> {
        ticks(self.y, (self.height / ROW).min(10) - 1)
    }

    fn left_for_labels(&self) -> i32 {
        EDGE + GAP + self.y_ticks().iter().map(|(_, it)| text_width(it)).max().unwrap_or(0)
    }
}

/// What has been laid out, and how far down that reaches.
struct Sheet {
    items: Vec<Item>,
    bottom: i32,
}

pub(super) fn lay_out(figure: &Figure) -> Picture {
    let panels = figure.panels(true);
    let mut areas = areas(figure, &panels);
    let left = areas.first().map_or(EDGE, |it| it.left);
    let mut sheet = Sheet { items: Vec::new(), bottom: GAP };
    let mut runs = Vec::from_iter(
        figure
            .runs
            .iter()
            .enumerate()
            .map(|(place, name)| (Some(PALETTE[place % PALETTE.len()]), name.clone())),
    );
    if let more @ 1.. = runs.len().saturating_sub(MOST_RUNS_NAMED) {
        runs.splice(MOST_RUNS_NAMED.., [(None, format!("and {more} more runs"))]);
    }
    sheet.legend(left, runs);

    let mut colours = PALETTE.into_iter().cycle();
    for (panel, area) in panels.iter().zip(&mut areas) {
        let colour = |line: &&Line| match &figure.runs[..] {
            [] => colours.next().unwrap_or(INK),
            _ => PALETTE[line.run % PALETTE.len()],
        };
        let colours = Vec::from_iter(panel.lines.iter().map(colour));
        let names =
            panel.lines.iter().zip(&colours).map(|(line, &it)| (Some(it), line.name.clone()));
        if figure.runs.is_empty() {
            sheet.legend(left, names);
        } else {
            sheet.legend(left, names.take(1).map(|(_, name)| (None, name)));
        }
        area.top = sheet.bottom;
        sheet.frame(area);
        sheet.marks(area, &panel.marks, figure.is_track);
        panel.lines.iter().zip(colours).for_each(|(line, colour)| sheet.line(area, line, colour));
        sheet.bottom = area.bottom() + GAP;
    }
    if let Some(area) = areas.last() {
        sheet.x_axis(area, figure);
    }
    Picture { width: WIDTH, height: sheet.bottom + GAP, items: sheet.items }
}

/// All start equally far left, so that they share the horizontal axis.
fn areas(figure: &Figure, panels: &[Panel<'_>]) -> Vec<Area> {
    let height = match panels.len() {
        1 if figure.is_track => 520,
        1 => 320,
        2 => 190,
        3..=8 => 130,
        _ => 90,
    } * FINE;
    let with_room = |span: Span| span.opened().grown(span.radius() / 10.0);
    let x = if figure.is_track { with_room(figure.x) } else { figure.x };
    let area = |panel: &Panel<'_>| Area { left: 0, top: 0, height, x, y: with_room(panel.y) };
    let mut areas = Vec::from_iter(panels.iter().map(area));
    if let ([only], true) = (&mut areas[..], figure.is_track) {
        let aspect = f64::from(Area::RIGHT - only.left_for_labels()) / f64::from(height);
        (only.x, only.y) = in_proportion(only.x, only.y, aspect);
    }
    let left = areas.iter().map(Area::left_for_labels).max().unwrap_or(EDGE);
    areas.iter_mut().for_each(|area| area.left = left);
    areas
}

impl Sheet {
    fn rule(&mut self, from: Spot, to: Spot, colour: Colour) {
        self.items.push(Item::Stroke { spots: vec![from, to], colour, width: FINE });
    }

    fn text(&mut self, text: String, at: Spot, align: Align, colour: Colour) {
        self.items.push(Item::Text { text, at, align, colour });
    }

    /// Names in as many rows as they need.
    fn legend(&mut self, left: i32, names: impl IntoIterator<Item = (Option<Colour>, String)>) {
        let mut x = WIDTH;
        for (colour, name) in names {
            let (swatch, width) = (colour.map_or(0, |_| SWATCH + GAP), text_width(&name));
            if x + swatch + width > Area::RIGHT {
                (x, self.bottom) = (left, self.bottom + ROW);
            }
            let y = self.bottom - ROW / 2;
            let stroke = |colour| Item::Stroke {
                spots: vec![(x, y), (x + SWATCH, y)],
                colour,
                width: 3 * FINE,
            };
            self.items.extend(colour.map(stroke));
            self.text(name, (x + swatch, y), Align::Left, INK);
            x += swatch + width + ROW;
        }
    }

    fn frame(&mut self, area: &Area) {
        let (Area { left, top, .. }, bottom) = (*area, area.bottom());
        for (x, _) in area.x_ticks() {
            self.rule((area.across(x), top), (area.across(x), bottom), GRID);
        }
        for (y, label) in area.y_ticks() {
            self.rule((left, area.down(y)), (Area::RIGHT, area.down(y)), GRID);
            self.text(label, (left - GAP, area.down(y)), Align::Right, INK);
        }
        let spots = vec![
            (left, top),
            (Area::RIGHT, top),
            (Area::RIGHT, bottom),
            (left, bottom),
            (left, top),
        ];
        self.items.push(Item::Stroke { spots, colour: FRAME, width: FINE });
    }

    fn marks(&mut self, area: &Area, marks: &[Point], is_track: bool) {
        let spot =
            |&it: &Point| if is_track { area.spot(it) } else { (area.across(it.x), area.top) };
        let mut spots = Vec::from_iter(marks.iter().map(spot));
        spots.sort_unstable();
        spots.dedup();
        for (x, y) in spots {
            if is_track {
                self.rule((x - GAP, y - GAP), (x + GAP, y + GAP), DAMAGE);
                self.rule((x - GAP, y + GAP), (x + GAP, y - GAP), DAMAGE);
            } else {
                self.rule((x, y), (x, area.bottom()), DAMAGE);
            }
        }
    }

    fn line(&mut self, area: &Area, line: &Line, colour: Colour) {
        let strokes = match &line.shape {
            Shape::Strokes(strokes) => strokes,
            Shape::Cloud(cloud) => {
                return self.cloud(cloud.points().map(|it| area.spot(it)), colour);
            }
        };
        let mut last_dot = None;
        for stroke in strokes {
            let spots = thinned(&Vec::from_iter(stroke.iter().map(|&it| area.spot(it))));
            let Some(&at) = spots.first() else { continue };
            if spots.iter().any(|it| (it.0 - at.0).abs().max((it.1 - at.1).abs()) > FINE) {
                self.items.push(Item::Stroke { spots, colour, width: FINE + 1 });
            } else if last_dot.replace(at) != Some(at) {
                self.items.push(Item::Dot { at, colour });
            }
        }
    }

    /// Neighbours in a row become one bar, or a dense cloud would take an item for each pixel.
    fn cloud(&mut self, spots: impl Iterator<Item = Spot>, colour: Colour) {
        const SIZE: i32 = 2 * FINE;
        let mut cells = Vec::from_iter(spots.map(|(x, y)| (y / SIZE, x / SIZE)));
        cells.sort_unstable();
        cells.dedup();
        for bar in cells.chunk_by(|a, b| (a.0, a.1 + 1) == *b) {
            let ((row, first), (_, last)) = (bar[0], bar[bar.len() - 1]);
            let corners = [(first * SIZE, row * SIZE), ((last + 1) * SIZE, (row + 1) * SIZE)];
            self.items.push(Item::Bar { corners, colour });
        }
    }

    fn x_axis(&mut self, area: &Area, figure: &Figure) {
        let y = area.bottom() + ROW * 3 / 5;
        for (x, label) in area.x_ticks() {
            self.text(label, (area.across(x), y), Align::Middle, INK);
        }
        let middle = area.left.midpoint(Area::RIGHT);
        self.text(figure.x_label.clone(), (middle, y + ROW), Align::Middle, INK);
        if let Some(label) = figure.damage_label() {
            self.text(label, (Area::RIGHT, y + ROW), Align::Right, DAMAGE);
        }
        self.bottom = y + ROW * 3 / 2;
    }
}

/// Of spots that follow each other in one pixel column, the first, the outermost and the last.
fn thinned(spots: &[Spot]) -> Vec<Spot> {
    let mut kept = Vec::new();
    for column in spots.chunk_by(|a, b| a.0 / FINE == b.0 / FINE) {
        let places = || 0..column.len();
        let outermost =
            [places().min_by_key(|&it| column[it].1), places().max_by_key(|&it| column[it].1)];
        let mut chosen =
            [0, outermost[0].unwrap_or(0), outermost[1].unwrap_or(0), column.len() - 1];
        chosen.sort_unstable();
        kept.extend(chosen.map(|it| column[it]));
    }
    kept.dedup();
    kept
}
