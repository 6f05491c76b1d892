//! Round numbers along an axis.

use crate::plot::geometry::Span;

/// A track keeps its proportions, unless that would leave it less of an axis than one part in these.
const MOST_STRETCH: f64 = 12.0;

/// Up to about `most` round values within `span`, with their labels.
pub(super) fn ticks(span: Span, most: i32) -> Vec<(f64, String)> {
    let least_step = span.radius() / f64::from(most.max(2)) * 2.0;
    let power = 10_f64.powf(least_step.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|it| it * power);
    let step = steps.into_iter().find(|&it| it >= least_step).unwrap_or(power * 10.0);
    let first = (span.low / step).ceil();
    let values = (0..=most.max(2)).map(|it| (first + f64::from(it)) * step);
    let values = values.filter(|it| (span.low..=span.high).contains(it));
    let mut ticks = Vec::from_iter(values.map(|it| (it, label(it, step, span))));
    ticks.dedup_by(|a, b| a.1 == b.1);
    ticks
}

/// `value` to the nearest power of ten within `precision`. All of an axis's labels have one notation.
pub(super) fn label(value: f64, precision: f64, axis: Span) -> String {
    let exponent = |it: f64| (it.abs().log10() + 1e-9).floor().clamp(-330.0, 330.0) as i32;
    let digits = |count: i32| usize::try_from(count.min(16)).unwrap_or(0);
    let text = match exponent(axis.low.abs().max(axis.high.abs())) {
        _ if value == 0.0 => return "0".to_owned(),
        -4..=8 => format!("{value:.*}", digits(-exponent(precision))),
        _ => format!("{value:.*e}", digits(exponent(value) - exponent(precision))),
    };
    // Rounding can leave a minus before nothing but zeros.
    if text.bytes().all(|it| b"-0.".contains(&it)) { "0".to_owned() } else { text }
}

/// Widens `x` or `y` so that a unit is as long on both, in an area `aspect` times as wide as high.
pub(super) fn in_proportion(x: Span, y: Span, aspect: f64) -> (Span, Span) {
    match x.radius() / y.radius() / aspect {
        stretch if (1.0..MOST_STRETCH).contains(&stretch) => {
            (x, y.grown(y.radius() * (stretch - 1.0)))
        }
        stretch if (1.0 / MOST_STRETCH..1.0).contains(&stretch) => {
            (x.grown(x.radius() * (1.0 / stretch - 1.0)), y)
        }
        _ => (x, y),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64) -> Vec<String> {
        ticks(Span { low, high }.opened(), 4).into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_and_differ() {
        assert_eq!(labels(-0.25, 0.45), ["-0.2", "0", "0.2", "0.4"]);
        assert_eq!(labels(0.0, 59.9), ["0", "20", "40"]);
        assert_eq!(labels(1.7e15, 1.7e15 + 2.5e9), ["1.700000e15", "1.700001e15", "1.700002e15"]);
        assert_eq!(labels(3.0, 3.0), ["2.9", "3.0", "3.1"]);
        assert_eq!(labels(f64::MIN, f64::MAX), ["-1e308", "0", "1e308"]);
    }
}
