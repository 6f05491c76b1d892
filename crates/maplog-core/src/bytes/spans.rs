//! A set of positions, kept as ranges.

use std::collections::BTreeMap;
use std::ops::Range;

/// The end of each range, by its start. No two touch.
#[derive(Debug, Default)]
pub(super) struct Spans(BTreeMap<usize, usize>);

impl Spans {
    /// Adds `range`, and any gap of up to `bridged` positions between it and a neighbour.
    pub(super) fn add(&mut self, range: Range<usize>, bridged: usize) {
        let Range { mut start, mut end } = range;
        if start >= end {
            return;
        }
        while let Some((&other, &its_end)) =
            self.0.range(..=end.saturating_add(bridged)).next_back()
            && its_end.saturating_add(bridged) >= start
        {
            self.0.remove(&other);
            (start, end) = (start.min(other), end.max(its_end));
        }
        self.0.insert(start, end);
    }

    /// The ranges in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().map(|(&start, &end)| start..end)
    }

    /// The parts of `range` that are not in the set, in order.
    pub(super) fn gaps_in(&self, Range { start, mut end }: Range<usize>) -> Vec<Range<usize>> {
        let mut gaps = Vec::new();
        for (&other, &its_end) in self.0.range(..end).rev().take_while(|(_, end)| **end > start) {
            gaps.extend((its_end < end).then_some(its_end..end));
            end = other;
        }
        gaps.extend((start < end).then_some(start..end));
        gaps.reverse();
        gaps
    }
}

#[cfg(test)]
mod tests {
    use super::Spans;

    #[test]
    fn gaps_are_exactly_what_was_never_added() {
        let ranges = || (0..9).flat_map(|start| (0..9).map(move |end| start..end));
        for (one, other) in ranges().flat_map(|one| ranges().map(move |it| (one.clone(), it))) {
            let mut spans = Spans::default();
            [4..5, one.clone(), other.clone()].into_iter().for_each(|it| spans.add(it, 0));
            for asked in ranges() {
                let is_missing = |it: &usize| *it != 4 && !one.contains(it) && !other.contains(it);
                let gaps = spans.gaps_in(asked.clone());
                assert!(gaps.iter().all(|it| !it.is_empty()));
                assert!(gaps.into_iter().flatten().eq(asked.filter(is_missing)));
            }
        }
    }

    #[test]
    fn only_short_gaps_are_bridged() {
        let mut spans = Spans::default();
        [10..12, 0..2, 4..7].into_iter().for_each(|it| spans.add(it, 2));
        assert_eq!(Vec::from_iter(spans.iter()), [0..7, 10..12]);
    }
}
