//! Bytes as rows of hex.

use std::io::{self, Write};

const ROW: usize = 16;

/// Writes `bytes`, which lie at `start`, in rows whose positions are decimal, as those of units are.
/// A `*` stands for rows that repeat the one before.
pub(super) fn write_rows(output: &mut impl Write, start: u64, bytes: &[u8]) -> io::Result<()> {
    let width = (start + bytes.len() as u64).to_string().len();
    let (mut before, mut is_repeating) = (&[][..], false);
    let last = bytes.len().saturating_sub(1) / ROW;
    for (number, row) in bytes.chunks(ROW).enumerate() {
        let was_repeating = std::mem::replace(&mut is_repeating, row == before && number < last);
        before = row;
        if is_repeating {
            if !was_repeating {
                output.write_all(b"    *\n")?;
            }
            continue;
        }
        write!(output, "    {:>width$} ", start + (number * ROW) as u64)?;
        for place in 0..ROW {
            output.write_all(if place % 8 == 0 { b"  " } else { b" " })?;
            match row.get(place) {
                Some(byte) => write!(output, "{byte:02x}")?,
                None => output.write_all(b"  ")?,
            }
        }
        let letter = |&byte: &u8| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '.' };
        writeln!(output, "  |{}|", String::from_iter(row.iter().map(letter)))?;
    }
    Ok(())
}
