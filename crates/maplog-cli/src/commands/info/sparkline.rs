//! A stream's activity as one line of bars.

use std::ops::RangeInclusive;

use maplog::Activity;

pub(super) const COLUMNS: usize = 32;
const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// Stands for a stretch with no record at all, which no bar could be mistaken for.
const DROPOUT: char = '·';

/// Draws `activity` over the whole log's `span`, so that the lines of all streams align.
pub(super) fn draw(activity: &Activity, span: RangeInclusive<i64>, columns: usize) -> String {
    bars(&activity.histogram(span, columns))
}

fn bars(counts: &[f64]) -> String {
    let busiest = counts.iter().copied().fold(0.0, f64::max);
    let bar = |&count: &f64| {
        let halfway_up = |level: usize| busiest * (level as f64 + 0.5) / BARS.len() as f64;
        let level = (1..BARS.len()).filter(|&level| count >= halfway_up(level)).count();
        if count > 0.0 { BARS[level] } else { DROPOUT }
    };
    counts.iter().map(bar).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn one_record_differs_from_none() {
        assert_eq!(super::bars(&[1000.0, 990.0, 500.0, 1.0, 0.0]), "██▄▁·");
    }
}
