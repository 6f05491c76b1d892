//! Telling a pause from a line's usual pace.

/// Even samples that come at random are this far apart only once in a thousand.
const GAP_FACTOR: f64 = 5.0;

/// The longest step that is no gap, from each step and how often it is taken. It goes by the upper
/// quartile, which neither a few pauses nor samples that come in pairs can move far.
pub(super) fn longest_usual_step(steps: impl Iterator<Item = (f64, u64)>) -> f64 {
    let mut steps = Vec::from_iter(steps.filter(|(step, _)| *step > 0.0));
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut longer = steps.iter().map(|(_, count)| count).sum::<u64>() / 4;
    for (step, count) in steps.into_iter().rev() {
        match longer.checked_sub(count) {
            Some(rest) => longer = rest,
            None => return step * GAP_FACTOR,
        }
    }
    f64::INFINITY
}
