//! Cutting a type file into words and marks.

use super::files::TypeFile;

/// A word, such as a name or a number, or one mark. It is empty at the end of the file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'f> {
    pub(super) text: &'f str,
    pub(super) offset: usize,
}

impl Token<'_> {
    /// The message for finding it where something else was `expected`.
    pub(super) fn instead_of(self, expected: &str) -> String {
        match self.text {
            "" => format!("expected {expected}, found the end of the file"),
            text => format!("expected {expected}, found \"{text:.60}\""),
        }
    }
}

pub(super) struct Tokens<'f> {
    file: &'f TypeFile,
    rest: &'f str,
    /// Where a comment starts that runs to the end of the file.
    pub(super) unclosed_comment: Option<usize>,
}

/// Editors and joined files leave these behind, unseen.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}' | '\0')
}

/// Anything else may be part of a name, as it may for lcm-gen.
pub(super) fn is_mark(c: char) -> bool {
    "{}[]();,:'\"=!~<>&|^%*+".contains(c)
}

impl<'f> Tokens<'f> {
    pub(super) fn new(file: &'f TypeFile) -> Self {
        Self { file, rest: &file.text, unclosed_comment: None }
    }

    pub(super) fn next(&mut self) -> Token<'f> {
        self.skip_comments();
        let rest = self.rest;
        let is_number = rest.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        let is_sign = |at: usize| at == 0 || rest[..at].ends_with(['e', 'E', 'p', 'P']);
        let end = rest.char_indices().find(|&(at, c)| match c {
            '+' => !(is_number && is_sign(at)),
            '/' => rest[at + 1..].starts_with(['/', '*']),
            _ => is_mark(c) || is_blank(c),
        });
        let length = end.map_or(rest.len(), |(at, _)| at).max(rest.ceil_char_boundary(1));
        let token = Token { text: &rest[..length], offset: self.offset() };
        self.rest = &rest[length..];
        token
    }

    /// Goes from just after an opening quote to after the closing one, if there is one.
    pub(super) fn skip_quoted(&mut self) -> bool {
        let mut is_escaped = false;
        let closing = self.rest.find(|c| {
            let closes = c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            closes
        });
        closing.map(|at| self.rest = &self.rest[at + 1..]).is_some()
    }

    fn skip_comments(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(is_blank);
            self.rest = if let Some(comment) = self.rest.strip_prefix("//") {
                comment.split_once('\n').map_or("", |(_, rest)| rest)
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let closed = comment.split_once("*/");
                self.unclosed_comment = closed.is_none().then(|| self.offset());
                closed.map_or("", |(_, rest)| rest)
            } else {
                return;
            };
        }
    }

    fn offset(&self) -> usize {
        self.file.text.len() - self.rest.len()
    }
}
