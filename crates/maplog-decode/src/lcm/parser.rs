//! The grammar of type files.

use foldhash::{HashMap, HashSet};

use super::TypeFileError;
use super::files::TypeFile;
use super::literals::{integer, is_float, leading_integer};
use super::notes::Notes;
use super::syntax::{Definition, Dimension, Member, Size, integer_type, qualified};
use super::tokens::{Token, Tokens, is_mark};

type Result<T> = std::result::Result<T, TypeFileError>;

/// The names in a struct so far, each with what it means as an array's size, if it can be one.
type Scope<'f> = HashMap<&'f str, Option<Dimension<'f>>>;

pub(super) fn parse<'f>(file: &'f TypeFile, notes: &mut Notes) -> Result<Vec<Definition<'f>>> {
    let mut tokens = Tokens::new(file);
    let mut parser = Parser { file, next: tokens.next(), tokens };
    let (mut definitions, mut defined, mut package) = (Vec::new(), HashSet::default(), "");
    loop {
        let keyword = parser.take();
        match keyword.text {
            "" => break,
            ";" => {}
            "package" => {
                package = parser.word("the package's name")?.text;
                parser.expect(";")?;
            }
            "struct" | "enum" => {
                let name = parser.word("the type's name")?;
                parser.expect("{")?;
                let members = if keyword.text == "struct" {
                    Some(parser.members()?)
                } else {
                    parser.skip_enum_values().map(|()| None)?
                };
                let full_name = qualified(package, name.text);
                if !defined.insert(full_name.clone()) {
                    return Err(file.error(name.offset, format!("{full_name} is defined twice")));
                }
                definitions.push(Definition { file, name, full_name, members });
            }
            _ => return Err(parser.unexpected(keyword, "package, struct or enum")),
        }
    }
    if let Some(offset) = parser.tokens.unclosed_comment {
        let fault = || file.error(offset, "this comment is never closed");
        notes.add(fault, "the rest of the file is passed over");
    }
    Ok(definitions)
}

struct Parser<'f> {
    file: &'f TypeFile,
    tokens: Tokens<'f>,
    next: Token<'f>,
}

impl<'f> Parser<'f> {
    fn members(&mut self) -> Result<Vec<Member<'f>>> {
        let (mut members, mut scope) = (Vec::new(), Scope::default());
        while !self.accept("}") {
            let is_constant = self.accept("const");
            let type_name = self.name("a member's type, or \"}\"")?;
            loop {
                let name = self.name("a name")?;
                let as_size = if is_constant {
                    self.constant(type_name)?
                } else {
                    let dimensions = self.dimensions(&scope)?;
                    let is_size = dimensions.is_empty() && integer_type(type_name.text).is_some();
                    members.push(Member { name: name.text, type_name, dimensions });
                    is_size.then_some(Dimension {
                        text: name.text,
                        size: Size::Member(members.len() - 1),
                    })
                };
                if scope.insert(name.text, as_size).is_some() {
                    return Err(self
                        .file
                        .error(name.offset, format!("{} is defined twice", name.text)));
                }
                if !self.accept(",") {
                    break;
                }
            }
            self.expect(";")?;
        }
        Ok(members)
    }

    fn dimensions(&mut self, scope: &Scope<'f>) -> Result<Vec<Dimension<'f>>> {
        let mut dimensions = Vec::new();
        while self.accept("[") {
            let size = self.take();
            let dimension = literal_size(size.text).or_else(|| *scope.get(size.text)?);
            dimensions.push(dimension.ok_or_else(|| {
                self.unexpected(size, "a size above 0, or an earlier integer member or constant")
            })?);
            self.expect("]")?;
        }
        Ok(dimensions)
    }

    /// Reads a constant's value, and returns what it means as an array's size.
    fn constant(&mut self, type_name: Token<'f>) -> Result<Option<Dimension<'f>>> {
        self.expect("=")?;
        let value = self.take();
        // lcm-gen checks no range at 64 bits, so masks such as 0xFFFFFFFFFFFFFFFF pass.
        let fits = |number: i128, bytes| bytes == 8 || matches!(number >> (bytes * 8 - 1), 0 | -1);
        match (integer_type(type_name.text), type_name.text, integer(value.text)) {
            (Some(of), _, Some(number)) if fits(number, of.size()) => {
                let size = Size::Fixed(number.try_into().unwrap_or(0));
                Ok(Some(Dimension { text: value.text, size }))
            }
            (_, "float" | "double", _) if is_float(value.text) => Ok(None),
            (Some(_), ..) | (_, "float" | "double", _) => {
                Err(self.unexpected(value, &format!("a number that fits {}", type_name.text)))
            }
            _ => Err(self.unexpected(type_name, "an integer type, float or double")),
        }
    }

    /// They are neither hashed nor decoded, and lcm-gen takes nearly anything for them.
    fn skip_enum_values(&mut self) -> Result<()> {
        while !matches!(self.next.text, "}" | "{" | "") {
            self.take();
        }
        self.expect("}")
    }

    fn name(&mut self, what: &str) -> Result<Token<'f>> {
        let name = self.take();
        let is_name = name.text.starts_with(|c: char| c.is_alphabetic() || c == '_');
        if is_name { Ok(name) } else { Err(self.unexpected(name, what)) }
    }

    fn word(&mut self, what: &str) -> Result<Token<'f>> {
        let word = self.take();
        let is_word = word.text.starts_with(|c| !is_mark(c));
        if is_word { Ok(word) } else { Err(self.unexpected(word, what)) }
    }

    fn take(&mut self) -> Token<'f> {
        std::mem::replace(&mut self.next, self.tokens.next())
    }

    fn accept(&mut self, text: &str) -> bool {
        let is_next = self.next.text == text;
        if is_next {
            self.take();
        }
        is_next
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) {
            Ok(())
        } else {
            Err(self.unexpected(self.next, &format!("{text:?}")))
        }
    }

    fn unexpected(&self, token: Token<'_>, expected: &str) -> TypeFileError {
        if let ("", Some(offset)) = (token.text, self.tokens.unclosed_comment) {
            return self.file.error(offset, "this comment is never closed");
        }
        let found = match token.text {
            "" => "the end of the file".to_owned(),
            text => format!("\"{text:.60}\""),
        };
        self.file.error(token.offset, format!("expected {expected}, found {found}"))
    }
}

/// Like lcm-gen, it passes over what follows the digits, as in `3u`.
fn literal_size(text: &str) -> Option<Dimension<'_>> {
    let size = u64::try_from(leading_integer(text)?.0).ok().filter(|&size| size > 0)?;
    Some(Dimension { text, size: Size::Fixed(size) })
}
