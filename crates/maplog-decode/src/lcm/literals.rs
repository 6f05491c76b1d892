//! Numbers as C writes them, and for skymarshal as Python does.

/// The integer that `text` starts with, and the rest. One too large for 64 bits is the largest.
pub(super) fn leading_integer(text: &str) -> Option<(i128, &str)> {
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let (digits, radix) = match unsigned(text) {
        hex if let Some(digits) = after_hex_mark(hex) => (digits, 16),
        octal if octal.starts_with('0') => (octal, 8),
        decimal => (decimal, 10),
    };
    let rest = digits.trim_start_matches(|c: char| c.is_digit(radix));
    let digits = digits.strip_suffix(rest).filter(|it| !it.is_empty())?;
    Some((sign * i128::from(u64::from_str_radix(digits, radix).unwrap_or(u64::MAX)), rest))
}

pub(super) fn integer(text: &str) -> Option<i128> {
    let whole = leading_integer(text).filter(|(_, rest)| rest.is_empty());
    whole.map(|(integer, _)| integer).or_else(|| python_integer(text))
}

/// Like lcm-gen, it passes over what follows the digits, as in `3u`.
pub(super) fn literal_size(text: &str) -> Option<u64> {
    integer(text).or_else(|| Some(leading_integer(text)?.0))?.try_into().ok()
}

/// Such as `1_000`, `0b101` and `0o17`.
fn python_integer(text: &str) -> Option<i128> {
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let plain = Some(unsigned(text)).filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))?;
    let plain = plain.replace('_', "").to_ascii_lowercase();
    let (digits, radix) = match plain.split_at_checked(2) {
        Some(("0b", digits)) => (digits, 2),
        Some(("0o", digits)) => (digits, 8),
        Some(("0x", digits)) => (digits, 16),
        _ => (&*plain, 10),
    };
    Some(sign * i128::from(u64::from_str_radix(digits, radix).ok()?))
}

pub(super) fn is_float(text: &str) -> bool {
    let Some(hex) = after_hex_mark(unsigned(text)) else {
        return text.replace('_', "").parse::<f64>().is_ok();
    };
    let (mantissa, exponent) = hex.split_once(['p', 'P']).unwrap_or((hex, "0"));
    let is_number = |it: &str, radix| !it.is_empty() && it.chars().all(|c| c.is_digit(radix));
    is_number(&mantissa.replacen('.', "", 1), 16) && is_number(unsigned(exponent), 10)
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['-', '+']).unwrap_or(text)
}

fn after_hex_mark(text: &str) -> Option<&str> {
    text.strip_prefix('0')?.strip_prefix(['x', 'X'])
}
