//! What a record holds, found without decoding all of it. Tables read most records only this far.

use super::items::{self, STEP, TIMESTAMP};
use crate::protobuf::{Wire, fields};
use crate::{Number, Result, Value};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// A record's one message.
#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    History(&'a [u8]),
    Summary(&'a [u8]),
    Config(&'a [u8]),
    Stats(&'a [u8]),
    /// One write to standard output or error.
    Output(&'a [u8]),
    /// A line that the program gave to the run itself.
    Logged(&'a [u8]),
    Metric,
    Run(&'a [u8]),
    Exit,
    Header,
    Preempting,
    Other,
}

impl<'a> Body<'a> {
    pub(super) fn of(payload: &'a [u8]) -> Result<Self> {
        let mut body = Self::Other;
        for field in fields(payload) {
            let (number, Wire::Bytes(message)) = field? else { continue };
            body = match number {
                2 => Self::History(message),
                3 => Self::Summary(message),
                4 | 13 => Self::Output(message),
                5 => Self::Config(message),
                7 => Self::Stats(message),
                12 => Self::Metric,
                17 => Self::Run(message),
                18 => Self::Exit,
                21 => Self::Header,
                23 => Self::Preempting,
                27 => Self::Logged(message),
                _ => body,
            };
        }
        Ok(body)
    }

    /// A step's number.
    pub(super) fn step(self) -> Option<i64> {
        let Self::History(history) = self else { return None };
        let own = || Some(integer(nested(history, 2)?, 1));
        items::find(history, STEP).and_then(|it| it.as_i64()).or_else(own)
    }

    pub(super) fn time_ns(self) -> Option<i64> {
        match self {
            Self::History(history) => match items::find(history, TIMESTAMP)? {
                Value::Number(seconds) => nanos_of(seconds),
                _ => None,
            },
            Self::Stats(message) | Self::Output(message) => timestamp(message, 2),
            Self::Run(run) => timestamp(run, 17),
            _ => None,
        }
    }
}

/// The message or text in the field of this number.
pub(super) fn nested(message: &[u8], number: u64) -> Option<&[u8]> {
    let found = fields(message).flatten().filter(|(it, _)| *it == number).last();
    if let (_, Wire::Bytes(bytes)) = found? { Some(bytes) } else { None }
}

/// Writers leave out a zero.
pub(super) fn integer(message: &[u8], number: u64) -> i64 {
    match fields(message).flatten().filter(|(it, _)| *it == number).last() {
        Some((_, Wire::Varint(value))) => value.cast_signed(),
        _ => 0,
    }
}

fn timestamp(message: &[u8], number: u64) -> Option<i64> {
    let time = nested(message, number)?;
    join(integer(time, 1), integer(time, 2))
}

/// It goes by the digits that are shown, so that a range from a step's `_timestamp` starts at that step.
fn nanos_of(seconds: Number) -> Option<i64> {
    let digits = seconds.as_f64().to_string();
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let nanos: i64 = format!("{fraction:0<9.9}").parse().ok()?;
    join(whole.parse().ok()?, if whole.starts_with('-') { -nanos } else { nanos })
}

/// The largest number stands for no time.
fn join(seconds: i64, nanos: i64) -> Option<i64> {
    seconds.checked_mul(NANOS_PER_SECOND)?.checked_add(nanos).filter(|&it| it != i64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_keep_the_digits_that_they_show() {
        let nanos = |seconds| nanos_of(Number::F64(seconds));
        assert_eq!(nanos(1_797_762_462.844_871_5), Some(1_797_762_462_844_871_500));
        assert_eq!((nanos(-0.5), nanos(3.0)), (Some(-500_000_000), Some(3_000_000_000)));
        assert_eq!([f64::NAN, f64::INFINITY, 1e300].map(nanos), [None; 3]);
    }
}
