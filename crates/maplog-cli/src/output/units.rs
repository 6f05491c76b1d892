//! Numbers as people read them.

use jiff::Timestamp;
use jiff::fmt::temporal::DateTimePrinter;

/// `1,234,567`.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// `1 record`, `2,000 records`.
pub(crate) fn count_of(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", grouped(number), if number == 1 { one } else { many })
}

/// `512 B`, `1.5 MiB`.
pub(crate) fn size(bytes: u64) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.checked_ilog(1024) {
        None | Some(0) => format!("{bytes} B"),
        Some(power) => {
            format!("{:.1} {}", bytes as f64 / 1024u64.pow(power) as f64, UNITS[power as usize - 1])
        }
    }
}

/// `12.5 ms`, `4.200 s`, `1h 02m 03s`.
pub(crate) fn duration(nanos: u64) -> String {
    let seconds = nanos / 1_000_000_000;
    let (days, hours, minutes) = (seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60);
    match seconds {
        0 => format!("{} ms", (nanos / 1000) as f64 / 1e3),
        1..60 => format!("{:.3} s", nanos as f64 / 1e9),
        60..3600 => format!("{minutes}m {:02}s", seconds % 60),
        3600..86_400 => format!("{hours}h {minutes:02}m {:02}s", seconds % 60),
        _ => format!("{}d {hours:02}h {minutes:02}m", grouped(days)),
    }
}

/// Records a second, to about three figures.
pub(crate) fn rate(per_second: f64) -> String {
    match per_second {
        1e6.. => format!("{:.1} MHz", per_second / 1e6),
        1e3.. => format!("{:.1} kHz", per_second / 1e3),
        1.0.. => format!("{per_second:.1} Hz"),
        0.001.. => format!("{per_second:.3} Hz"),
        _ => "<0.001 Hz".to_owned(),
    }
}

/// Appends a time as RFC 3339 in UTC, to the microsecond: no format has finer times.
pub(crate) fn push_time(output: &mut Vec<u8>, time_ns: i64) {
    const PRINTER: DateTimePrinter = DateTimePrinter::new().precision(Some(6));
    // Neither can fail: every `i64` of nanoseconds is in range, and the output is memory.
    if let Ok(time) = Timestamp::from_nanosecond(time_ns.into()) {
        _ = PRINTER.print_timestamp(&time, output);
    }
}

pub(crate) fn time(time_ns: i64) -> String {
    let mut text = Vec::new();
    push_time(&mut text, time_ns);
    String::from_utf8_lossy(&text).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well_at_their_extremes() {
        assert_eq!([grouped(0), grouped(999), grouped(1_234_567)], ["0", "999", "1,234,567"]);
        assert_eq!(
            [size(0), size(1023), size(1536), size(u64::MAX)],
            ["0 B", "1023 B", "1.5 KiB", "16.0 EiB"]
        );
        assert_eq!(duration(12_500_000), "12.5 ms");
        assert_eq!(duration(3_723_000_000_000), "1h 02m 03s");
        assert_eq!(duration(u64::MAX), "213,503d 23h 34m");
        assert_eq!(time(-1_000), "1969-12-31T23:59:59.999999Z");
        assert_eq!(time(i64::MAX), "2262-04-11T23:47:16.854775Z");
    }
}
