//! Literals, converted once to all that they may be compared with.

use super::datum::{Datum, Domain};
use super::exact::Exact;
use crate::selection::time::{TimeBound, duration};

/// Each form is `None` if the constant does not have it.
#[derive(Debug, Default)]
pub(super) struct Constant {
    pub(super) domain: Domain,
    pub(super) flag: Option<bool>,
    pub(super) exact: Option<Exact>,
    pub(super) single: Option<f32>,
    pub(super) double: Option<f64>,
    pub(super) text: Option<Vec<u8>>,
    pub(super) bytes: Option<Vec<u8>>,
    pub(super) time: Option<i128>,
    pub(super) interval: Option<i128>,
}

impl Constant {
    pub(super) fn of(datum: Datum<'_>) -> Self {
        Self {
            domain: datum.domain(),
            flag: datum.to_bool(),
            exact: datum.to_exact(),
            single: datum.to_single(),
            double: datum.to_double(),
            text: datum.to_text().map(<[u8]>::to_vec),
            bytes: datum.to_bytes().map(<[u8]>::to_vec),
            time: datum.to_time(),
            interval: datum.to_interval(),
        }
    }

    pub(super) fn number(digits: &str) -> Result<Self, String> {
        let plain = digits.replace('_', "");
        let double = || plain.parse().ok().map(Datum::Double);
        let number = Exact::parse(&plain).map(Datum::Exact).or_else(double);
        number.map(Self::of).ok_or_else(|| format!("{digits} is no number"))
    }

    pub(super) fn hex(digits: &str) -> Result<Self, String> {
        let bytes = digits.as_bytes().chunks(2).map(hex_byte).collect::<Option<Vec<u8>>>();
        let bytes =
            bytes.ok_or_else(|| format!("x'{digits}' needs two hex digits for each byte"))?;
        Ok(Self::of(Datum::Bytes(&bytes)))
    }

    /// Text in single quotes.
    pub(super) fn quoted(text: &str) -> Self {
        let trimmed = text.trim();
        let flag = match trimmed.to_ascii_lowercase().as_str() {
            "true" | "t" | "1" => Some(true),
            "false" | "f" | "0" => Some(false),
            _ => None,
        };
        let time = match trimmed.parse() {
            Ok(TimeBound::Absolute(nanos)) => Some(nanos),
            _ => None,
        };
        Self {
            domain: Domain::Quoted,
            flag,
            exact: Exact::parse(trimmed),
            single: trimmed.parse().ok(),
            double: trimmed.parse().ok(),
            text: Some(text.into()),
            bytes: Some(unescaped(text.as_bytes())),
            time,
            interval: duration(&trimmed.to_ascii_lowercase()),
        }
    }

    /// `text` as a value of the SQL type called `type_name`.
    pub(super) fn typed(text: &str, type_name: &str) -> Result<Self, String> {
        let (forms, type_name) = (Self::quoted(text), type_name.to_ascii_lowercase());
        let datum = match type_name.as_str() {
            "timestamp" | "timestamptz" | "timestamp_ns" => forms.time.map(Datum::Time),
            "date" => forms.time.and_then(|it| it.checked_sub(it.rem_euclid(DAY))).map(Datum::Time),
            "interval" => forms.interval.map(Datum::Interval),
            "blob" | "bytea" => forms.bytes.as_deref().map(Datum::Bytes),
            "double" => forms.double.map(Datum::Double),
            "float" | "real" => forms.single.map(Datum::Single),
            _ => return Err(format!("there is no cast to {type_name}")),
        };
        datum.map(Self::of).ok_or_else(|| format!("'{text}' is no {type_name}"))
    }
}

const DAY: i128 = 86_400_000_000_000;

fn hex_byte(digits: &[u8]) -> Option<u8> {
    let digit = |digit: &u8| char::from(*digit).to_digit(16);
    let [high, low] = digits else { return None };
    Some((digit(high)? * 16 + digit(low)?) as u8)
}

/// The byte that `text` starts with, if that is written as `\xFF`, and what follows it.
pub(super) fn split_escaped_byte(text: &[u8]) -> Option<(u8, &[u8])> {
    let (digits, rest) = text.strip_prefix(b"\\x")?.split_at_checked(2)?;
    Some((hex_byte(digits)?, rest))
}

fn unescaped(mut text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some((&first, others)) = text.split_first() {
        let (byte, rest) = split_escaped_byte(text).unwrap_or((first, others));
        bytes.push(byte);
        text = rest;
    }
    bytes
}
