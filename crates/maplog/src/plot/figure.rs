//! Lines with their names and their axis, and the panels that they go in.

use foldhash::HashMap;
use jiff::Timestamp;
use maplog_core::LogFileExt;

use super::fields::Fields;
use super::gather::difference;
use super::geometry::{Point, Span};
use super::marks::{Landmarks, Place, mark};
use super::trace::{Shape, Trace};
use crate::LogFile;
use crate::text::{count_of, push_escaped};

/// Lines share a panel while each fills a quarter of its height.
const MOST_SHRINKING: f64 = 4.0;
const MOST_JOINED: usize = 8;
const LONGEST_NAME: usize = 90;
/// Each unit of time with its nanoseconds, and the most of it that an axis counts.
const UNITS: [(&str, f64, f64); 4] = [
    ("milliseconds", 1e6, 1e3),
    ("seconds", 1e9, 600.0),
    ("minutes", 6e10, 300.0),
    ("hours", 3.6e12, 120.0),
];
const DAYS: (&str, f64) = ("days", 8.64e13);

/// A line as it was gathered.
pub(super) struct Draft<'a> {
    /// Any file of its run.
    pub(super) file: &'a LogFile,
    pub(super) stream: Option<&'a [u8]>,
    pub(super) field: usize,
    /// The time or the record's number that its x counts from, unless x is a field.
    pub(super) origin: i64,
    pub(super) trace: Trace,
    pub(super) landmarks: Landmarks,
}

impl Draft<'_> {
    fn run(&self) -> usize {
        self.file.run_place().number
    }
}

#[derive(Clone, Copy)]
pub(super) enum Horizontal<'n> {
    Time,
    Index,
    Field(&'n str),
}

#[derive(Debug, Clone)]
pub(super) struct Line {
    /// Its stream and its field, safe to show.
    pub(super) name: String,
    /// Its place among the figure's [`runs`](Figure::runs).
    pub(super) run: usize,
    pub(super) shape: Shape,
    x: Span,
    y: Span,
    landmarks: Vec<(Place, Point)>,
}

impl Line {
    fn move_along(&mut self, to: impl Fn(f64) -> f64) {
        self.x = Span { low: to(self.x.low), high: to(self.x.high) };
        self.landmarks.iter_mut().for_each(|(_, point)| point.x = to(point.x));
        if let Shape::Strokes(strokes) = &mut self.shape {
            strokes.iter_mut().flatten().for_each(|point| point.x = to(point.x));
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Figure {
    lines: Vec<Line>,
    /// The names of the runs, if there are several.
    pub(super) runs: Vec<String>,
    pub(super) x: Span,
    pub(super) x_label: String,
    /// Whether x is a field that turns back.
    pub(super) is_track: bool,
    losses: Vec<Place>,
    loss_count: u64,
}

pub(super) struct Panel<'f> {
    pub(super) lines: Vec<&'f Line>,
    pub(super) y: Span,
    /// Where there is damage. Only in a track does y matter.
    pub(super) marks: Vec<Point>,
}

impl Figure {
    pub(super) fn new(
        mut drafts: Vec<Draft<'_>>,
        fields: &Fields,
        horizontal: Horizontal<'_>,
        losses: Vec<Place>,
        loss_count: u64,
    ) -> Self {
        drafts.sort_by_key(|it| (it.field, it.stream, it.run()));
        let mut runs = Vec::from_iter(drafts.iter().map(|it| (it.run(), it.file.run())));
        runs.sort();
        runs.dedup_by_key(|(number, _)| *number);
        let (starts, is_track) =
            (starts_of_runs(&drafts), drafts.iter().any(|it| it.trace.is_track()));
        let start =
            Some(&starts).filter(|it| it.len() == 1).and_then(|it| it.values().next().copied());

        let to_line = |draft: Draft<'_>| {
            let field = fields.drawn[draft.field].name.as_bytes();
            let name = draft.stream.map_or_else(|| field.to_vec(), |it| [it, field].join(&b' '));
            let zero = match horizontal {
                Horizontal::Field(_) => draft.origin,
                Horizontal::Index if start.is_some() => 0,
                _ => starts[&draft.run()],
            };
            let mut line = Line {
                name: shown(&name),
                run: runs.partition_point(|(number, _)| *number < draft.run()),
                x: draft.trace.x,
                y: draft.trace.y,
                shape: draft.trace.finish(),
                landmarks: draft.landmarks.finish(),
            };
            line.move_along(|x| x + difference(draft.origin, zero));
            line
        };
        let mut lines = Vec::from_iter(drafts.into_iter().map(to_line));
        let x_label = match (horizontal, start) {
            (Horizontal::Field(name), _) => shown(name.as_bytes()),
            (Horizontal::Index, Some(_)) => "record".to_owned(),
            (Horizontal::Index, None) => "records since each run's first sample".to_owned(),
            (Horizontal::Time, _) => count_in_unit(&mut lines, start),
        };
        let names = runs
            .iter()
            .filter(|_| start.is_none())
            .map(|(_, name)| shown(name.map_or(&[][..], |it| it.as_os_str().as_encoded_bytes())));
        let x = Span::over(lines.iter().map(|it| it.x)).opened();
        Self { lines, runs: names.collect(), x, x_label, is_track, losses, loss_count }
    }

    /// A panel for each field of each stream, with its runs overlaid. Where colours can tell fields apart,
    /// those of like size `may_share` one.
    pub(super) fn panels(&self, may_share: bool) -> Vec<Panel<'_>> {
        let mut groups = Vec::<Vec<&Line>>::new();
        for kind in self.lines.chunk_by(|a, b| a.name == b.name) {
            let may_share = may_share && self.runs.is_empty();
            match groups.iter_mut().find(|group| may_share && suits(group, &kind[0])) {
                Some(group) => group.extend(kind),
                None => groups.push(kind.iter().collect()),
            }
        }
        let marks = |lines: &[&Line]| {
            let of_loss = |&loss| mark(loss, lines.iter().map(|it| &it.landmarks[..]));
            Vec::from_iter(self.losses.iter().filter_map(of_loss))
        };
        let shared = (!self.is_track).then(|| marks(&Vec::from_iter(&self.lines)));
        let panel = |lines| {
            let marks = shared.clone().unwrap_or_else(|| marks(Vec::as_slice(&lines)));
            Panel { y: Span::over(lines.iter().map(|it: &&Line| it.y)), marks, lines }
        };
        groups.into_iter().map(panel).collect()
    }

    /// What the marks mean, if there is damage.
    pub(super) fn damage_label(&self) -> Option<String> {
        (self.loss_count > 0)
            .then(|| format!("damage ({})", count_of(self.loss_count, "loss", "losses")))
    }
}

fn suits(group: &[&Line], line: &Line) -> bool {
    let all = || group.iter().map(|it| it.y).chain([line.y]);
    let together = Span::over(all()).radius();
    group.len() < MOST_JOINED && all().all(|it| together / MOST_SHRINKING <= it.radius())
}

/// The earliest time or record's number in each run.
fn starts_of_runs(drafts: &[Draft<'_>]) -> HashMap<usize, i64> {
    let mut starts = HashMap::default();
    for draft in drafts {
        let start = draft.origin.saturating_add(draft.trace.x.low as i64);
        starts.entry(draft.run()).and_modify(|it| *it = start.min(*it)).or_insert(start);
    }
    starts
}

/// Turns nanoseconds into a unit that suits the lines, and gives the axis's label.
fn count_in_unit(lines: &mut [Line], start_ns: Option<i64>) -> String {
    let longest = Span::over(lines.iter().map(|it| it.x)).high;
    let suits = UNITS.into_iter().find(|(_, nanos, most)| longest < nanos * most);
    let (unit, nanos) = suits.map_or(DAYS, |(unit, nanos, _)| (unit, nanos));
    lines.iter_mut().for_each(|line| line.move_along(|x| x / nanos));
    match start_ns.and_then(|it| Timestamp::from_nanosecond(it.into()).ok()) {
        Some(start) => format!("{unit} since {start}"),
        None => format!("{unit} since each run's first sample"),
    }
}

/// A name from the log, as a terminal and XML can both hold it. A long one loses its middle.
fn shown(name: &[u8]) -> String {
    let mut escaped = Vec::new();
    push_escaped(&mut escaped, name);
    let name = String::from_utf8_lossy(&escaped).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    let letters = Vec::from_iter(name.chars());
    if letters.len() <= LONGEST_NAME {
        return name;
    }
    let (start, end) = (&letters[..LONGEST_NAME / 2], &letters[letters.len() - LONGEST_NAME / 2..]);
    start.iter().chain(&['…']).chain(end).collect()
}
