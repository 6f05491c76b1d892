//! Any number of points in bounded memory, with nothing lost that a picture would show.

mod cloud;
mod columns;
mod gaps;
mod ruler;

pub(super) use self::cloud::Cloud;
use self::columns::Columns;
use self::gaps::longest_usual_step;
use super::geometry::{Point, Span};

/// A track with more points than this is drawn as dots.
const LONGEST_PATH: usize = 20_000;

/// What there is to draw of one line.
#[derive(Debug, Clone)]
pub(super) enum Shape {
    /// Points that are joined, with a gap after each stroke.
    Strokes(Vec<Vec<Point>>),
    Cloud(Cloud),
}

/// The points of one line so far.
pub(super) struct Trace {
    /// Unless it has turned out to be a track.
    columns: Option<Columns>,
    /// Only where x is a field, and so may turn back.
    track: Option<Track>,
    last_x: f64,
    pub(super) x: Span,
    pub(super) y: Span,
}

enum Track {
    /// Each point, with its time or its record's number.
    Path(Vec<(f64, Point)>),
    Cloud(Cloud),
}

impl Trace {
    pub(super) fn new(may_turn_back: bool) -> Self {
        Self {
            columns: Some(Columns::new()),
            track: may_turn_back.then_some(Track::Path(Vec::new())),
            last_x: f64::NEG_INFINITY,
            x: Span::EMPTY,
            y: Span::EMPTY,
        }
    }

    /// Adds points, each after its time or its record's number. An x must be finite, and a y that is
    /// not breaks the line.
    pub(super) fn extend(&mut self, points: impl Iterator<Item = (f64, Point)> + Clone) {
        let (mut x, mut y, mut last_x, mut turns_back) = (self.x, self.y, self.last_x, false);
        for (_, point) in points.clone() {
            widen(&mut x, point.x);
            if point.y.is_finite() {
                widen(&mut y, point.y);
            }
            turns_back |= point.x < std::mem::replace(&mut last_x, point.x);
        }
        (self.x, self.y, self.last_x) = (x, y, last_x);
        if let Some(track) = &mut self.track {
            points.clone().for_each(|(when, point)| track.add(when, point));
            self.columns.take_if(|_| turns_back);
        }
        if let Some(columns) = &mut self.columns {
            points.for_each(|(_, point)| columns.add(point));
        }
    }

    pub(super) fn is_track(&self) -> bool {
        self.columns.is_none()
    }

    pub(super) fn finish(self) -> Shape {
        match (self.columns, self.track) {
            (None, Some(Track::Cloud(cloud))) => Shape::Cloud(cloud),
            (None, Some(Track::Path(path))) => Shape::Strokes(strokes_of(&path)),
            (columns, _) => Shape::Strokes(columns.map(|it| it.strokes()).unwrap_or_default()),
        }
    }
}

#[inline]
fn widen(span: &mut Span, value: f64) {
    if value < span.low {
        span.low = value;
    }
    if value > span.high {
        span.high = value;
    }
}

impl Track {
    fn add(&mut self, when: f64, point: Point) {
        match self {
            Self::Cloud(cloud) => cloud.add(point),
            Self::Path(path) if path.len() < LONGEST_PATH => path.push((when, point)),
            Self::Path(path) => {
                let mut cloud = Cloud::new();
                path.iter().map(|(_, it)| *it).chain([point]).for_each(|it| cloud.add(it));
                *self = Self::Cloud(cloud);
            }
        }
    }
}

fn strokes_of(path: &[(f64, Point)]) -> Vec<Vec<Point>> {
    let longest = longest_usual_step(path.windows(2).map(|pair| (pair[1].0 - pair[0].0, 1)));
    let whole = path.split(|(_, point)| !point.y.is_finite());
    let strokes = whole.flat_map(|part| part.chunk_by(|a, b| (b.0 - a.0).abs() <= longest));
    strokes.map(|stroke| stroke.iter().map(|(_, point)| *point).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn strokes(
        may_turn_back: bool,
        points: impl Iterator<Item = (f64, f64)> + Clone,
    ) -> Vec<Vec<Point>> {
        let mut trace = Trace::new(may_turn_back);
        trace.extend(points.zip(0..).map(|((x, y), when)| (f64::from(when), Point { x, y })));
        let Shape::Strokes(strokes) = trace.finish() else { panic!("a cloud") };
        strokes
    }

    fn ends(strokes: &[Vec<Point>]) -> Vec<(f64, f64)> {
        strokes.iter().map(|it| (it[0].x, it[it.len() - 1].x)).collect()
    }

    #[test]
    fn one_spike_in_a_million_points_is_kept_in_either_order() {
        let point =
            |it: i32| (f64::from(it), f64::from(i8::from(it == 7) - i8::from(it == 654_321)));
        let forward = strokes(false, (0..1_000_000).map(point));
        assert_eq!(ends(&forward), [(0.0, 999_999.0)]);
        assert!(forward[0].len() <= 4 * columns::COLUMNS);
        for points in [&forward[0], &strokes(false, (0..1_000_000).rev().map(point))[0]] {
            let spikes =
                Vec::from_iter(points.iter().filter(|it| it.y != 0.0).map(|it| (it.x, it.y)));
            assert_eq!(spikes, [(7.0, 1.0), (654_321.0, -1.0)]);
        }
    }

    #[test]
    fn a_pause_and_a_nan_each_break_the_line() {
        for count in [100, 100_000] {
            let (pause, hole) = (count / 10..count / 5, count / 2);
            let kept = (0..count).filter(|it| !pause.contains(it));
            let points = kept.map(|it| (f64::from(it), if it == hole { f64::NAN } else { 1.0 }));
            let ends = ends(&strokes(false, points));
            assert_eq!(ends.len(), 3);
            assert_eq!((ends[0].1, ends[1].0), (f64::from(pause.start - 1), f64::from(pause.end)));
            assert!((ends[1].1 - f64::from(hole)).abs() <= f64::from(count / 1000 + 1));
        }
    }

    #[test]
    fn a_track_keeps_its_order_until_it_is_a_cloud() {
        let circle = |it: i32| f64::from(it).sin_cos();
        let path =
            Vec::from_iter(strokes(true, (0..50).map(circle))[0].iter().map(|it| (it.x, it.y)));
        assert_eq!(path, Vec::from_iter((0..50).map(circle)));

        let mut trace = Trace::new(true);
        let points = (0..100_000).map(circle).chain([(3.0, -2.0)]);
        trace.extend(points.map(|(x, y)| (0.0, Point { x, y })));
        let Shape::Cloud(cloud) = trace.finish() else { panic!("strokes") };
        let off = Vec::from_iter(cloud.points().filter(|it| (it.x.hypot(it.y) - 1.0).abs() > 0.02));
        assert!(matches!(off[..], [it] if (it.x - 3.0).abs() < 0.01 && (it.y + 2.0).abs() < 0.01));
    }

    #[test]
    fn the_extremes_of_floats_are_points_like_others() {
        let points = [f64::MIN, -1e-320, 0.0, 5e-324, f64::MAX].map(|it| (it, it));
        let all = strokes(false, points.into_iter()).concat();
        assert_eq!((all[0].y, all[all.len() - 1].y), (f64::MIN, f64::MAX));
    }
}
