//! The grammar of type files.

use foldhash::HashMap;

use super::TypeFileError;
use super::files::TypeFile;
use super::syntax::{Definition, Dimension, Member, Size, integer_type, qualified};
use super::tokens::{Token, Tokens};

type Result<T> = std::result::Result<T, TypeFileError>;

/// The names in a struct so far, each with what it means as an array's size, if it can be one.
type Scope<'f> = HashMap<&'f str, Option<Dimension<'f>>>;

pub(super) fn parse(file: &TypeFile) -> Result<Vec<Definition<'_>>> {
    let mut tokens = Tokens::new(file);
    let mut parser = Parser { file, next: tokens.next()?, tokens };
    let (mut definitions, mut package) = (Vec::new(), "");
    loop {
        let keyword = parser.take()?;
        match keyword.text {
            "" => return Ok(definitions),
            ";" => {}
            "package" => {
                package = parser.dotted_name("the package's name")?.text;
                parser.expect(";")?;
            }
            "struct" | "enum" => {
                let name = parser.dotted_name("the type's name")?;
                parser.expect("{")?;
                let members = if keyword.text == "struct" {
                    Some(parser.members()?)
                } else {
                    parser.enum_values().map(|()| None)?
                };
                let full_name = qualified(package, name.text);
                definitions.push(Definition { file, name, full_name, members });
            }
            _ => return Err(parser.unexpected(keyword, "package, struct or enum")),
        }
    }
}

struct Parser<'f> {
    file: &'f TypeFile,
    tokens: Tokens<'f>,
    next: Token<'f>,
}

impl<'f> Parser<'f> {
    fn members(&mut self) -> Result<Vec<Member<'f>>> {
        let (mut members, mut scope) = (Vec::new(), Scope::default());
        while !self.accept("}")? {
            let is_constant = self.accept("const")?;
            let type_name = self.dotted_name("a member's type, or \"}\"")?;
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
                if !self.accept(",")? {
                    break;
                }
            }
            self.expect(";")?;
        }
        Ok(members)
    }

    fn dimensions(&mut self, scope: &Scope<'f>) -> Result<Vec<Dimension<'f>>> {
        let mut dimensions = Vec::new();
        while self.accept("[")? {
            let size = self.take()?;
            let dimension = fixed_size(size.text).or_else(|| *scope.get(size.text)?);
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
        let (value, integer_type) = (self.take()?, integer_type(type_name.text));
        let is_valid = match (integer_type, type_name.text) {
            (Some(of), _) => {
                integer(value.text).is_some_and(|it| matches!(it >> (of.size() * 8 - 1), 0 | -1))
            }
            (_, "float" | "double") => {
                value.text.parse::<f64>().is_ok() || integer(value.text).is_some()
            }
            _ => return Err(self.unexpected(type_name, "an integer type, float or double")),
        };
        if is_valid {
            Ok(integer_type.and_then(|_| fixed_size(value.text)))
        } else {
            Err(self.unexpected(value, &format!("a number that fits {}", type_name.text)))
        }
    }

    fn enum_values(&mut self) -> Result<()> {
        while !self.accept("}")? {
            self.name("a name, or \"}\"")?;
            if self.accept("=")? {
                let value = self.take()?;
                integer(value.text).ok_or_else(|| self.unexpected(value, "an integer"))?;
            }
            self.accept(",")?;
            self.accept(";")?;
        }
        Ok(())
    }

    fn name(&mut self, what: &str) -> Result<Token<'f>> {
        let name = self.dotted_name(what)?;
        if name.text.contains('.') { Err(self.unexpected(name, what)) } else { Ok(name) }
    }

    fn dotted_name(&mut self, what: &str) -> Result<Token<'f>> {
        let name = self.take()?;
        let is_name = name.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        if is_name { Ok(name) } else { Err(self.unexpected(name, what)) }
    }

    fn take(&mut self) -> Result<Token<'f>> {
        Ok(std::mem::replace(&mut self.next, self.tokens.next()?))
    }

    fn accept(&mut self, text: &str) -> Result<bool> {
        if self.next.text == text { self.take().map(|_| true) } else { Ok(false) }
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text)? {
            Ok(())
        } else {
            Err(self.unexpected(self.next, &format!("{text:?}")))
        }
    }

    fn unexpected(&self, token: Token<'_>, expected: &str) -> TypeFileError {
        let found = match token.text {
            "" => "the end of the file".to_owned(),
            text => format!("\"{text:.60}\""),
        };
        self.file.error(token.offset, format!("expected {expected}, found {found}"))
    }
}

fn fixed_size(text: &str) -> Option<Dimension<'_>> {
    let size = u64::try_from(integer(text)?).ok().filter(|&size| size > 0)?;
    Some(Dimension { text, size: Size::Fixed(size) })
}

/// An integer as C writes it.
fn integer(text: &str) -> Option<i128> {
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', _, ..] => (digits, 8),
        _ => (digits, 10),
    };
    Some(sign * i128::from(u64::from_str_radix(digits, radix).ok()?))
}
