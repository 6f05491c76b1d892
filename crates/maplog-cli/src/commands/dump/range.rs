//! A range of bytes, as a loss is reported with or as a hex editor shows it.

use std::ops::Range;

/// An empty range, as that of missing records, stands for the byte at its place.
pub(super) fn parse(text: &str) -> Result<Range<u64>, &'static str> {
    let (start, end) = match text.trim().split_once("..") {
        None => (position(text)?, 0),
        Some((start, end)) => {
            let start = if start.is_empty() { 0 } else { position(start)? };
            let end = match end.strip_prefix('=') {
                Some(last) => position(last)?.saturating_add(1),
                None if end.is_empty() => u64::MAX,
                None => position(end)?,
            };
            if end < start {
                return Err("it ends before it starts");
            }
            (start, end)
        }
    };
    Ok(start..end.max(start.saturating_add(1)))
}

fn position(text: &str) -> Result<u64, &'static str> {
    let digits = text.trim().replace([',', '_'], "").to_ascii_lowercase();
    let number = match digits.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => digits.parse(),
    };
    number.map_err(|_| "expected positions in bytes, such as 4096..8192 or 0x1000..")
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn ranges_are_written_as_in_rust() {
        assert_eq!(parse("5..9"), Ok(5..9));
        assert_eq!(parse("5..=9"), Ok(5..10));
        assert_eq!(parse("..0x10"), Ok(0..16));
        assert_eq!(parse("32,768.."), Ok(32_768..u64::MAX));
        assert_eq!([parse("7"), parse("7..7")], [Ok(7..8), Ok(7..8)]);
        for bad in ["", "9..5", "-1..", "a..b", "1..2..3", "..="] {
            assert!(parse(bad).is_err(), "{bad}");
        }
    }
}
