//! The setting `every`.

use std::num::NonZeroU64;

use maplog_index::Every;

use super::time::duration;

pub(super) fn parse_every(text: &str) -> Result<Every, &'static str> {
    let text = text.trim();
    let interval = || {
        let nanos = i64::try_from(duration(text)?).ok()?;
        NonZeroU64::new(nanos.try_into().ok()?).map(Every::Interval)
    };
    (text.parse().ok().map(Every::Nth).or_else(interval))
        .ok_or("expected a count such as 10, or a length of time such as 1s or 250ms, above 0")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_tells_an_interval_from_a_count() {
        let number = |it| NonZeroU64::new(it).unwrap();
        assert_eq!(parse_every("10"), Ok(Every::Nth(number(10))));
        assert_eq!(parse_every("0.25s"), Ok(Every::Interval(number(250_000_000))));
        for bad in ["0", "0s", "-1", "-1s", "0.5", "1mo", "999999d", ""] {
            assert!(parse_every(bad).is_err(), "{bad}");
        }
    }
}
