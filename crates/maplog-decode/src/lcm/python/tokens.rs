//! Cutting Python into words, strings and marks. That is enough to find a class's attributes.

use crate::lcm::tokens::Token;

/// A string keeps its quotes, and comments are left out.
#[derive(Clone)]
pub(super) struct Tokens<'f> {
    text: &'f str,
    rest: &'f str,
}

impl<'f> Tokens<'f> {
    pub(super) fn new(text: &'f str) -> Self {
        Self { text, rest: text }
    }

    /// Takes the next token if it is one of `texts`.
    pub(super) fn accept(&mut self, texts: &[&str]) -> bool {
        let mut ahead = self.clone();
        let is_next = ahead.next().is_some_and(|it| texts.contains(&it.text));
        if is_next {
            *self = ahead;
        }
        is_next
    }
}

impl<'f> Iterator for Tokens<'f> {
    type Item = Token<'f>;

    fn next(&mut self) -> Option<Token<'f>> {
        let mut rest = self.rest.trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
        }
        self.rest = rest;
        let is_in_word = |c: char| c.is_alphanumeric() || "_-.".contains(c);
        let length = match rest.chars().next()? {
            '"' | '\'' => string_length(rest),
            c if is_in_word(c) => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
            mark => mark.len_utf8(),
        };
        self.rest = &rest[length..];
        Some(Token { text: &rest[..length], offset: self.text.len() - rest.len() })
    }
}

/// Of the string that `text` starts with. One in single quotes ends with its line at the latest.
fn string_length(text: &str) -> usize {
    let is_triple = text.starts_with("\"\"\"") || text.starts_with("'''");
    let quotes = &text[..if is_triple { 3 } else { 1 }];
    let mut characters = text.char_indices().skip(quotes.len());
    while let Some((at, c)) = characters.next() {
        match c {
            '\\' => _ = characters.next(),
            '\n' if !is_triple => return at,
            _ if text[at..].starts_with(quotes) => return at + quotes.len(),
            _ => {}
        }
    }
    text.len()
}

/// What is between a string's quotes.
pub(super) fn unquoted(token: Token<'_>) -> Option<Token<'_>> {
    let inside = |quote| token.text.strip_prefix(quote)?.strip_suffix(quote);
    Some(Token { text: inside('"').or_else(|| inside('\''))?, ..token })
}
