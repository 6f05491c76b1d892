//! Where to mark damage, which has a place in a file but no time.

use super::geometry::Point;

const MOST_LANDMARKS: usize = 4096;

/// A byte of the log.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub(super) run: usize,
    pub(super) file: usize,
    pub(super) position: u64,
}

/// Evenly chosen points of a line and its last one, with their places.
#[derive(Debug, Clone, Default)]
pub(super) struct Landmarks {
    kept: Vec<(Place, Point)>,
    last: Option<(Place, Point)>,
    seen: u64,
    /// A point is kept if its number has none of these bits.
    skipped_bits: u64,
}

impl Landmarks {
    /// Goes on with `points`, and asks `locate` about the few that it keeps.
    pub(super) fn extend<T: Copy>(
        &mut self,
        points: impl Iterator<Item = T>,
        locate: impl Fn(T) -> Option<(Place, Point)>,
    ) {
        let mut last = None;
        for it in points {
            if self.seen & self.skipped_bits == 0
                && let Some((place, point)) = locate(it)
            {
                self.keep(place, point);
            }
            self.seen += 1;
            last = Some(it);
        }
        self.last = last.and_then(locate).or(self.last);
    }

    fn keep(&mut self, place: Place, point: Point) {
        if self.kept.len() == MOST_LANDMARKS {
            self.kept = self.kept.iter().step_by(2).copied().collect();
            self.skipped_bits = self.skipped_bits << 1 | 1;
        }
        self.kept.push((place, point));
    }

    /// The points in the order of their places.
    pub(super) fn finish(mut self) -> Vec<(Place, Point)> {
        self.kept.extend(self.last);
        self.kept.sort_by_key(|(place, _)| *place);
        self.kept
    }
}

/// The point of `lines` that stands for `loss`: the last before it, or else the first after it. One of
/// the same file is best, and one of another run will not do.
pub(super) fn mark<'l>(
    loss: Place,
    lines: impl Iterator<Item = &'l [(Place, Point)]>,
) -> Option<Point> {
    let neighbours = lines.flat_map(|line| {
        let (before, after) = line.split_at(line.partition_point(|(place, _)| *place <= loss));
        before.last().into_iter().chain(after.first())
    });
    let distance = |&&(place, _): &&(Place, Point)| {
        let bytes = match place.file.cmp(&loss.file) {
            std::cmp::Ordering::Less => u64::MAX - place.position,
            std::cmp::Ordering::Equal => place.position.abs_diff(loss.position),
            std::cmp::Ordering::Greater => place.position,
        };
        (place.file != loss.file, place > loss, place.file.abs_diff(loss.file), bytes)
    };
    let of_run = neighbours.filter(|(place, _)| place.run == loss.run);
    of_run.min_by_key(distance).map(|(_, point)| *point)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_is_marked_beside_the_samples_of_its_own_file_and_run() {
        let place = |run, file, position| Place { run, file, position };
        let mut landmarks = Landmarks::default();
        landmarks.extend(0..100_000_u32, |number| {
            let at = place(0, number as usize / 50_000, u64::from(number % 50_000) * 10 + 100);
            Some((at, Point { x: number.into(), y: 0.0 }))
        });
        let line = landmarks.finish();
        let x = |loss| mark(loss, [&line[..]].into_iter()).map(|it| it.x);
        assert!(line.len() <= MOST_LANDMARKS + 1);
        assert!((19_950.0..=20_000.0).contains(&x(place(0, 0, 200_100)).unwrap()));
        assert!((50_000.0..50_050.0).contains(&x(place(0, 1, 0)).unwrap()));
        assert_eq!([x(place(0, 2, 0)), x(place(1, 3, 0))], [Some(99_999.0), None]);
    }
}
