//! IEEE 754 decimal numbers with a binary coefficient, as AMQP has them.

use crate::Value;

/// The exact value of a decimal of `width` bits, such as `-125E-2`.
pub(super) fn text(bits: u128, width: u32) -> Value<'static> {
    let (exponent_width, digits) = (width / 16 + 6, 9 * width / 32 - 2);
    let bias = (3 << (width / 16 + 3)) + i64::from(digits) - 2;
    let field = |lowest: u32, count: u32| (bits >> lowest) & ((1 << count) - 1);
    let sign = if field(width - 1, 1) == 1 { "-" } else { "" };
    let split = width - 1 - exponent_width;
    let (exponent, coefficient) = match field(width - 6, 5) {
        0b11111 => return Value::Text("NaN".into()),
        0b11110 => return Value::Text(format!("{sign}Infinity").into()),
        0b11000.. => (field(split - 2, exponent_width), (1 << split) | field(0, split - 2)),
        _ => (field(split, exponent_width), field(0, split)),
    };
    // The standard reads a coefficient with too many digits as 0.
    let coefficient = if coefficient < 10_u128.pow(digits) { coefficient } else { 0 };
    Value::Text(format!("{sign}{coefficient}E{}", exponent as i64 - bias).into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn decimals_of_each_width_are_exact() {
        let text = |bits, width| super::text(bits, width).to_text().into_owned();
        assert_eq!(text(0x3280_0001, 32), "1E0");
        assert_eq!(text(0x77F8_967F, 32), "9999999E90");
        assert_eq!(text(0xB180_0000_0000_007D, 64), "-125E-2");
        assert_eq!(text(0x3040 << 112 | 7, 128), "7E0");
        assert_eq!(text(0xF800_0000, 32), "-Infinity");
        assert_eq!(text(0x7C00_0000, 32), "NaN");
    }
}
