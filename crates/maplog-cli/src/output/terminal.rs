//! Fitting text to a terminal.

use std::io::{self, IsTerminal};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// For a terminal that does not say.
pub(crate) const USUAL_WIDTH: usize = 80;
const LEAST_WIDTH: usize = 20;

/// The columns of standard output, if that is a terminal. `COLUMNS` overrides what it says.
pub(crate) fn width() -> Option<usize> {
    let set = || std::env::var("COLUMNS").ok()?.parse().ok().filter(|&columns| columns > 0);
    let reported =
        || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    io::stdout()
        .is_terminal()
        .then(|| set().or_else(reported).unwrap_or(USUAL_WIDTH).max(LEAST_WIDTH))
}

/// The start of `text` that fits in `width` columns, and the rest.
pub(crate) fn split(text: &str, width: usize) -> (&str, &str) {
    let mut used = 0;
    let end = text.find(|c: char| {
        used += c.width().unwrap_or(0);
        used > width
    });
    text.split_at(end.unwrap_or(text.len()))
}

/// `text`, ending in `…` if it had to be cut to fit.
pub(crate) fn clip(text: &str, width: usize) -> String {
    match split(text, width) {
        (whole, "") => whole.to_owned(),
        _ => format!("{}…", split(text, width.saturating_sub(1)).0),
    }
}

/// `text` with `…` for its middle if it does not fit. Names often differ only at their ends.
pub(crate) fn abridge(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let (start, rest) = split(text, width.saturating_sub(1) / 2);
    let backward = String::from_iter(rest.chars().rev().take(width * 4));
    let end = split(&backward, width.saturating_sub(start.width() + 1)).0;
    format!("{start}…{}", String::from_iter(end.chars().rev()))
}

/// `text` in lines of up to `width` columns, broken at spaces where it can be. Styles take no room.
pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let width_of = |text: &str| anstream::adapter::strip_str(text).map(str::width).sum::<usize>();
    let mut lines: Vec<String> = Vec::new();
    for mut word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if width_of(line) + 1 + width_of(word) <= width => {
                line.push(' ');
                line.push_str(word);
            }
            _ => {
                while width_of(word) > width {
                    let (start, rest) = split(word, width);
                    lines.push(start.to_owned());
                    word = rest;
                }
                lines.push(word.to_owned());
            }
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_take_two_columns() {
        assert_eq!(
            [clip("日本語", 6), clip("日本語", 5), clip("日本語", 4)],
            ["日本語", "日本…", "日…"]
        );
        assert_eq!([abridge("abcdefgh", 6), abridge("日本語版", 6)], ["ab…fgh", "日…版"]);
        assert_eq!(wrap("a bc 日本語 d", 4), ["a bc", "日本", "語 d"]);
    }
}
