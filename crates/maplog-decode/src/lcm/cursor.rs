//! Going through a type file's tokens, with one of them in view.

use super::TypeFileError;
use super::files::TypeFile;
use super::tokens::{Token, Tokens, is_mark};

pub(super) type Result<T> = std::result::Result<T, TypeFileError>;

pub(super) struct Cursor<'f> {
    pub(super) file: &'f TypeFile,
    pub(super) next: Token<'f>,
    /// Where the token ends that was taken last.
    pub(super) taken_to: usize,
    tokens: Tokens<'f>,
}

impl<'f> Cursor<'f> {
    pub(super) fn new(file: &'f TypeFile) -> Self {
        let mut tokens = Tokens::new(file);
        Self { file, next: tokens.next(), taken_to: 0, tokens }
    }

    /// Where a comment starts that runs to the end of the file.
    pub(super) fn unclosed_comment(&self) -> Option<usize> {
        self.tokens.unclosed_comment
    }

    pub(super) fn take(&mut self) -> Token<'f> {
        self.taken_to = self.next.offset + self.next.text.len();
        std::mem::replace(&mut self.next, self.tokens.next())
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        let is_next = self.next.text == text;
        if is_next {
            self.take();
        }
        is_next
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) {
            Ok(())
        } else {
            Err(self.unexpected(self.next, &format!("{text:?}")))
        }
    }

    pub(super) fn name(&mut self, what: &str) -> Result<Token<'f>> {
        let name = self.take();
        let is_name = name.text.starts_with(|c: char| c.is_alphabetic() || c == '_');
        if is_name { Ok(name) } else { Err(self.unexpected(name, what)) }
    }

    pub(super) fn word(&mut self, what: &str) -> Result<Token<'f>> {
        let word = self.take();
        let is_word = word.text.starts_with(|c| !is_mark(c));
        if is_word { Ok(word) } else { Err(self.unexpected(word, what)) }
    }

    /// Passes over text in double quotes.
    pub(super) fn quoted(&mut self) -> Result<()> {
        if self.next.text == "\"" && !self.tokens.skip_quoted() {
            return Err(self.file.error(self.next.offset, "this quote is never closed"));
        }
        self.expect("\"")
    }

    pub(super) fn unexpected(&self, token: Token<'_>, expected: &str) -> TypeFileError {
        if let ("", Some(offset)) = (token.text, self.unclosed_comment()) {
            return self.file.error(offset, "this comment is never closed");
        }
        self.file.error(token.offset, token.instead_of(expected))
    }
}
