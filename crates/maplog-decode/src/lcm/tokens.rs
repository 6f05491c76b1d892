//! Cutting a type file into words and marks.

use super::TypeFileError;
use super::files::TypeFile;

/// A name, a number or one other character. It is empty at the end of the file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'f> {
    pub(super) text: &'f str,
    pub(super) offset: usize,
}

pub(super) struct Tokens<'f> {
    file: &'f TypeFile,
    rest: &'f str,
}

/// Editors and joined files leave these behind, unseen.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}' | '\0')
}

impl<'f> Tokens<'f> {
    pub(super) fn new(file: &'f TypeFile) -> Self {
        Self { file, rest: &file.text }
    }

    pub(super) fn next(&mut self) -> Result<Token<'f>, TypeFileError> {
        self.skip_comments()?;
        let is_number = self.rest.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        let mut previous = 'e';
        let word = self.rest.find(|c: char| {
            let is_sign = is_number && "+-".contains(c) && "eE".contains(previous);
            previous = c;
            !(c.is_ascii_alphanumeric() || "_.".contains(c) || is_sign)
        });
        let length = word.unwrap_or(self.rest.len()).max(self.rest.ceil_char_boundary(1));
        let token = Token { text: &self.rest[..length], offset: self.offset() };
        self.rest = &self.rest[length..];
        Ok(token)
    }

    fn skip_comments(&mut self) -> Result<(), TypeFileError> {
        loop {
            self.rest = self.rest.trim_start_matches(is_blank);
            self.rest = if let Some(comment) = self.rest.strip_prefix("//") {
                comment.split_once('\n').map_or("", |(_, rest)| rest)
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || self.file.error(self.offset(), "this comment is never closed");
                comment.split_once("*/").ok_or_else(unclosed)?.1
            } else {
                return Ok(());
            };
        }
    }

    fn offset(&self) -> usize {
        self.file.text.len() - self.rest.len()
    }
}
