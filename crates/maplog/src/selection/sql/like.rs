//! `LIKE`, as a regular expression, so that no pattern can make it slow.

use std::fmt::Write;

use regex::bytes::{Regex, RegexBuilder};

use super::constant::split_escaped_byte;
use super::datum::{Datum, Domain, Misfit};

/// Matching takes time in proportion to the pattern's length at worst.
const MOST_BYTES: usize = 1024;

#[derive(Debug)]
pub(super) struct Like {
    for_text: Regex,
    /// In this one `_` is a byte, and so is `\xFF`.
    for_bytes: Regex,
}

impl Like {
    pub(super) fn new(
        pattern: &str,
        escape: Option<&str>,
        ignores_case: bool,
    ) -> Result<Self, String> {
        if pattern.len() > MOST_BYTES {
            return Err(format!("a pattern is longer than {MOST_BYTES} bytes"));
        }
        let mut characters = escape.unwrap_or_default().chars();
        let (escape, None) = (characters.next(), characters.next()) else {
            return Err("an escape is one character".to_owned());
        };
        let compile = |for_bytes| {
            let mut builder = RegexBuilder::new(&translate(pattern, escape, for_bytes)?);
            builder.case_insensitive(ignores_case).build().map_err(|error| error.to_string())
        };
        Ok(Self { for_text: compile(false)?, for_bytes: compile(true)? })
    }

    /// `None` if `value` is null.
    pub(super) fn matches(&self, value: Datum<'_>) -> Result<Option<bool>, Misfit> {
        let (regex, subject) = match value.domain() {
            Domain::Null => return Ok(None),
            Domain::Bytes => (&self.for_bytes, value.to_bytes()),
            _ => (&self.for_text, value.to_text()),
        };
        Ok(Some(regex.is_match(subject.ok_or(Misfit)?)))
    }
}

fn translate(mut pattern: &str, escape: Option<char>, for_bytes: bool) -> Result<String, String> {
    let mut regex = r"\A".to_owned();
    loop {
        if for_bytes
            && escape != Some('\\')
            && let Some((byte, rest)) = split_escaped_byte(pattern.as_bytes())
        {
            _ = write!(regex, r"(?-ui:\x{byte:02X})");
            pattern = &pattern[pattern.len() - rest.len()..];
            continue;
        }
        let mut characters = pattern.chars();
        let literal = |character: char| regex::escape(character.encode_utf8(&mut [0; 4]));
        match characters.next() {
            None => return Ok(regex + r"\z"),
            first if first == escape => {
                regex += &literal(characters.next().ok_or("a pattern ends with its escape")?);
            }
            // The rest need not be read.
            Some('%') if characters.as_str().is_empty() => return Ok(regex),
            Some('%') => regex += "(?s-u:.)*",
            Some('_') => regex += if for_bytes { "(?s-u:.)" } else { "(?s:.)" },
            Some(other) => regex += &literal(other),
        }
        pattern = characters.as_str();
    }
}
