//! Times as people type them.

use std::str::FromStr;

use jiff::civil::Time;
use jiff::fmt::temporal;
use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo, Timestamp};
use maplog_index::QueryExt;

use super::SelectionError;
use crate::{Error, Query};

const FORMS: &str = "write a time such as 2024-06-10T06:13:20Z, '2024-06-10 08:13 +02:00', \
                     06:13:25, 1718000000s, +30s or -5m";

/// A point in time, which may depend on the log. Numbers are nanoseconds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum TimeBound {
    Absolute(i128),
    AfterStart(i128),
    BeforeEnd(i128),
    /// On the day that the log starts.
    TimeOfDay(Time, TimeZone),
}

impl TimeBound {
    /// Nanoseconds since 1970 UTC; the nearest that fits. The log's start and end are by `query`'s clock.
    pub(super) fn resolve(&self, setting: &str, query: &Query<'_>) -> Result<i64, SelectionError> {
        self.resolve_by(setting, || query.log_start_ns(), || query.log_end_ns())
    }

    /// The same for whatever has this `start` and `end`.
    pub(super) fn resolve_by(
        &self,
        setting: &str,
        start: impl Fn() -> Result<Option<i64>, Error>,
        end: impl Fn() -> Result<Option<i64>, Error>,
    ) -> Result<i64, SelectionError> {
        let start = || start().map(|start| i128::from(start.unwrap_or(0)));
        let nanos = match self {
            Self::Absolute(nanos) => *nanos,
            Self::AfterStart(nanos) => start()? + nanos,
            Self::BeforeEnd(nanos) => i128::from(end()?.unwrap_or(0)) - nanos,
            Self::TimeOfDay(time, zone) => Timestamp::from_nanosecond(start()?)
                .and_then(|start| {
                    zone.to_timestamp(zone.to_datetime(start).date().to_datetime(*time))
                })
                .map_err(|error| SelectionError::invalid(setting, error))?
                .as_nanosecond(),
        };
        // The least value would stand for no bound at all, and so get no note.
        Ok(nanos.clamp((i64::MIN + 1).into(), i64::MAX.into()) as i64)
    }
}

impl FromStr for TimeBound {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if let Some(advice) = advise_unit(text) {
            return Err(advice);
        }
        let parsed = if let Some(length) = text.strip_prefix('+') {
            duration(length).map(Self::AfterStart)
        } else if let Some(length) = text.strip_prefix('-') {
            duration(length).map(Self::BeforeEnd)
        } else if let Some(nanos) = epoch(text.strip_prefix('@').unwrap_or(text)) {
            Some(Self::Absolute(nanos))
        } else {
            return calendar(text);
        };
        parsed.ok_or_else(|| FORMS.to_owned())
    }
}

/// What to write in place of `text`, if it is a bare number. Its size shows what it is likely to be.
fn advise_unit(text: &str) -> Option<String> {
    let number = text.strip_prefix(['+', '-', '@']).unwrap_or(text);
    let is_plain = number.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let size: f64 = number.parse().ok().filter(|_| is_plain)?;
    let advice = match size {
        _ if text.starts_with('-') => format!("-{number}s for seconds before the log's end"),
        _ if text.starts_with('+') || size < 1e8 => {
            format!("+{number}s for seconds after the log's start")
        }
        ..1e11 => format!("{number}s for seconds since 1970"),
        ..1e14 => format!("{number}ms for milliseconds since 1970"),
        ..1e17 => format!("{number}us for microseconds since 1970"),
        _ => format!("{number}ns for nanoseconds since 1970"),
    };
    Some(format!("give the number a unit, as in {advice}"))
}

/// `30s`, `1.5h`, `1h30m`, `2d`.
pub(super) fn duration(text: &str) -> Option<i128> {
    let span: Span = text.parse().ok().filter(|span: &Span| !span.is_negative())?;
    Some(span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.as_nanos())
}

/// `1718000000.5s`, read exactly: a float would round nanoseconds away.
fn epoch(text: &str) -> Option<i128> {
    let units = [("ns", 0), ("us", 3), ("µs", 3), ("ms", 6), ("s", 9)];
    let (number, places) =
        units.iter().find_map(|(unit, places)| Some((text.strip_suffix(unit)?, *places)))?;
    let (whole, fraction) = number.trim_end().split_once('.').unwrap_or((number.trim_end(), ""));
    let exact = !whole.is_empty() && fraction.len() <= places;
    format!("{whole}{fraction:0<places$}").parse().ok().filter(|_| exact)
}

/// A date, a time of day, or both, each with an optional zone.
fn calendar(text: &str) -> Result<TimeBound, String> {
    let (local, named_zone) = match text.rsplit_once(' ') {
        Some((local, zone)) if zone.starts_with(|c: char| c.is_ascii_alphabetic()) => {
            (local.trim_end(), Some(zone))
        }
        _ => (text, None),
    };
    let (normal, has_date) = normalize(local);
    let parts = temporal::Pieces::parse(&normal).map_err(|_| FORMS.to_owned())?;
    let offset = parts.to_numeric_offset().map(TimeZone::fixed);
    let zone = match (offset, named_zone) {
        (Some(offset), _) => offset,
        (None, Some("Z" | "z" | "UTC" | "utc" | "GMT")) => TimeZone::UTC,
        (None, Some(name)) => TimeZone::get(name).map_err(|_| {
            format!("{name} is no known zone; write one such as Europe/Berlin or +02:00")
        })?,
        (None, None) => {
            parts.to_time_zone().map_err(|error| error.to_string())?.unwrap_or(TimeZone::UTC)
        }
    };
    let time = parts.time().unwrap_or(Time::midnight());
    if !has_date {
        return Ok(TimeBound::TimeOfDay(time, zone));
    }
    let instant = zone.to_ambiguous_timestamp(parts.date().to_datetime(time)).unambiguous();
    let instant =
        instant.map_err(|_| "the clocks change at that time; give an offset such as +02:00")?;
    Ok(TimeBound::Absolute(instant.as_nanosecond()))
}

/// Rewrites `2024/6/10 8:13 +02:00` in ISO 8601's form, and says whether it had a date.
fn normalize(text: &str) -> (String, bool) {
    let date_end = text.find([' ', 'T', 't', '_']).unwrap_or(text.len());
    let has_date = !text[..date_end].contains(':');
    let (date, time) = if has_date {
        (&text[..date_end], text.get(date_end + 1..).unwrap_or(""))
    } else {
        ("2000-01-01", text)
    };
    let mut normal =
        date.split(['-', '/', '.']).map(|part| format!("{part:0>2}")).collect::<Vec<_>>().join("-");
    let time = time.replace(' ', "");
    if !time.is_empty() {
        normal += if time.find(':') == Some(1) { "T0" } else { "T" };
        normal += &time;
    }
    (normal, has_date)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: i128 = 1_000_000_000;

    #[test]
    fn one_instant_has_many_spellings() {
        let spellings = [
            "2024-06-10T06:13:20Z",
            "2024-06-10t06:13:20.000z",
            "2024-06-10 06:13:20",
            " 2024/6/10 6:13:20 UTC ",
            "2024-06-10 08:13:20 +02:00",
            "2024-06-10T01:13:20-0500",
            "1718000000s",
            "@1718000000000 ms",
            "1718000000000000us",
            "1718000000000000000ns",
        ];
        for text in spellings {
            assert_eq!(text.parse(), Ok(TimeBound::Absolute(1_718_000_000 * SECOND)), "{text}");
        }
        assert_eq!(
            "1718000000.000000001s".parse(),
            Ok(TimeBound::Absolute(1_718_000_000 * SECOND + 1))
        );
        assert_eq!("1970-01-02".parse(), Ok(TimeBound::Absolute(86_400 * SECOND)));
    }

    #[test]
    fn named_zones_need_an_unambiguous_time() {
        if TimeZone::get("Europe/Berlin").is_ok() {
            for text in ["2024-06-10 08:13:20 Europe/Berlin", "2024-06-10T08:13:20[Europe/Berlin]"]
            {
                assert_eq!(text.parse(), Ok(TimeBound::Absolute(1_718_000_000 * SECOND)));
            }
        }
        assert!("2024-10-27 02:30 Europe/Berlin".parse::<TimeBound>().is_err());
    }

    #[test]
    fn relative_times_and_times_of_day_wait_for_the_log() {
        assert_eq!("+1m30s".parse(), Ok(TimeBound::AfterStart(90 * SECOND)));
        assert_eq!("+0.25s".parse(), Ok(TimeBound::AfterStart(SECOND / 4)));
        assert_eq!("-1d".parse(), Ok(TimeBound::BeforeEnd(86_400 * SECOND)));
        assert_eq!(
            "6:13".parse(),
            Ok(TimeBound::TimeOfDay(Time::constant(6, 13, 0, 0), TimeZone::UTC))
        );
    }

    #[test]
    fn a_bare_number_gets_the_unit_that_its_size_suggests() {
        for (number, advised) in [
            ("2", "+2s"),
            ("0.5", "+0.5s"),
            ("+30", "+30s"),
            ("-5", "-5s"),
            ("1718000000.5", "1718000000.5s"),
            ("1718000000000", "1718000000000ms"),
            ("1718000000000000", "1718000000000000us"),
            ("1718000000000000000", "1718000000000000000ns"),
        ] {
            let advice = number.parse::<TimeBound>().unwrap_err();
            assert!(advice.contains(&format!(" {advised} ")), "{advice}");
            assert!(advised.parse::<TimeBound>().is_ok());
        }
    }

    #[test]
    fn what_could_mean_two_things_is_refused() {
        for text in [
            "1718000000",
            "01/02/2024",
            "10.06.24",
            "+30",
            "+1mo",
            "2024-06-10 8:13 PM",
            "soon",
            "",
            "é",
        ] {
            assert!(text.parse::<TimeBound>().is_err(), "{text}");
        }
    }
}
