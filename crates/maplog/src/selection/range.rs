//! Ranges of numbers, written as in Rust.

use std::cmp::{max_by_key, min_by_key};
use std::ops::Bound;

pub(super) type Range = (Bound<i64>, Bound<i64>);

/// The numbers that are in both.
pub(super) fn intersect(one: Range, other: Range) -> Range {
    let first = |start: &Bound<i64>| match *start {
        Bound::Included(number) => i128::from(number),
        Bound::Excluded(number) => i128::from(number) + 1,
        Bound::Unbounded => i128::MIN,
    };
    let last = |end: &Bound<i64>| match *end {
        Bound::Included(number) => i128::from(number),
        Bound::Excluded(number) => i128::from(number) - 1,
        Bound::Unbounded => i128::MAX,
    };
    (max_by_key(one.0, other.0, first), min_by_key(one.1, other.1, last))
}

pub(super) fn parse_range(text: &str) -> Result<Range, String> {
    let edge = |number: &str, bound: fn(i64) -> Bound<i64>| match number.trim() {
        "" => Ok(Bound::Unbounded),
        number => {
            number.parse().map(bound).map_err(|_| "expected A..B, A..=B, A.., ..B or A".to_owned())
        }
    };
    let (start, end, closing): (_, _, fn(i64) -> Bound<i64>) = match text.split_once("..") {
        Some((start, end)) => match end.strip_prefix('=') {
            Some(end) => (start, end, Bound::Included),
            None => (start, end, Bound::Excluded),
        },
        None => (text, text, Bound::Included),
    };
    match (edge(start, Bound::Included)?, edge(end, closing)?) {
        (Bound::Included(start), Bound::Included(end) | Bound::Excluded(end)) if start > end => {
            Err("the range ends before it starts".to_owned())
        }
        range => Ok(range),
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Bound::{Excluded, Included, Unbounded};

    use super::parse_range;

    #[test]
    fn ranges_are_written_as_in_rust() {
        assert_eq!(parse_range("3..7"), Ok((Included(3), Excluded(7))));
        assert_eq!(parse_range("-3..=7"), Ok((Included(-3), Included(7))));
        assert_eq!(parse_range("..7"), Ok((Unbounded, Excluded(7))));
        assert_eq!(parse_range("3"), Ok((Included(3), Included(3))));
        assert!(["7..3", "a..b", "3-7"].iter().all(|bad| parse_range(bad).is_err()));
    }
}
