//! The grammar of what a struct holds.

use foldhash::HashMap;

use super::cursor::{Cursor, Result};
use super::files::Language;
use super::literals::{integer, is_float, literal_size};
use super::syntax::{
    Dimension, Member, Primitive, Size, common_primitive, integer_type, skymarshal_primitive,
};
use super::tokens::Token;
use crate::NumberType;

pub(super) const A_SIZE: &str =
    "a size: a number, an integer constant or an earlier integer member";

/// What stands between an array's brackets.
enum Brackets<'f> {
    /// A number or a name, which may be that of a constant further down.
    Word(Token<'f>),
    /// `[]`, or a type and a name for the count that is written before the elements.
    Prefixed(Token<'f>, NumberType, Option<&'f str>),
}

struct Parser<'c, 'f> {
    cursor: &'c mut Cursor<'f>,
    is_zcm: bool,
    members: Vec<Member<'f>>,
    /// For each member.
    brackets: Vec<Vec<Brackets<'f>>>,
    /// The names so far, each with what it means as an array's size, if it can be one.
    scope: HashMap<&'f str, Option<Dimension<'f>>>,
}

/// Reads from the opening brace to the closing one.
pub(super) fn parse<'f>(cursor: &mut Cursor<'f>) -> Result<Vec<Member<'f>>> {
    cursor.expect("{")?;
    let is_zcm = cursor.file.language == Language::Zcm;
    let scope = HashMap::default();
    let mut parser = Parser { cursor, is_zcm, members: Vec::new(), brackets: Vec::new(), scope };
    while !parser.cursor.accept("}") {
        parser.statement()?;
    }
    for place in 0..parser.members.len() {
        let dimensions = parser.brackets[place].iter().map(|it| parser.dimension(it, place));
        parser.members[place].dimensions = dimensions.collect::<Result<_>>()?;
    }
    Ok(parser.members)
}

impl<'f> Parser<'_, 'f> {
    fn statement(&mut self) -> Result<()> {
        let is_constant = self.cursor.accept("const");
        // In ZCM a leading dot leaves the struct's own package.
        let type_name = if self.is_zcm && self.cursor.next.text.starts_with('.') {
            self.cursor.take()
        } else {
            self.cursor.name("a member's type, or \"}\"")?
        };
        let is_reserved = !self.is_zcm
            && type_name.text == "reserved"
            && integer(self.cursor.next.text).is_some();
        let primitive = self.primitive(type_name)?;
        loop {
            if is_reserved {
                self.field_number()?;
            } else {
                let name = self.cursor.name("a name")?;
                let as_size = if is_constant {
                    self.constant(type_name)?
                } else {
                    self.member(name.text, type_name, primitive)?
                };
                if self.scope.insert(name.text, as_size).is_some() {
                    let message = format!("{} is defined twice", name.text);
                    return Err(self.cursor.file.error(name.offset, message));
                }
            }
            if !self.cursor.accept(",") {
                return self.cursor.expect(";");
            }
        }
    }

    /// Reads the `:3` or `:-3` of a bitfield too.
    fn primitive(&mut self, type_name: Token<'f>) -> Result<Option<Primitive>> {
        let primitive = common_primitive(type_name.text);
        if !self.is_zcm {
            return Ok(primitive.or_else(|| skymarshal_primitive(type_name.text)));
        } else if !self.cursor.accept(":") {
            return Ok(primitive);
        }
        let of = match primitive {
            Some(Primitive::Number(of)) if !of.is_float() => of,
            _ => return Err(self.cursor.unexpected(type_name, "an integer type before \":\"")),
        };
        // As for zcm-gen, the width must not leave a sign in doubt.
        let (all, width) = (of.size() as i8 * 8, self.cursor.take());
        let widths = if of == NumberType::U8 { 1..=all } else { -all..=all - 1 };
        let bits = width.text.parse::<i8>().ok().filter(|it| *it != 0 && widths.contains(it));
        let bits = bits.ok_or_else(|| {
            let (least, most) = widths.into_inner();
            self.cursor
                .unexpected(width, &format!("a number of bits from {least} to {most}, not 0"))
        })?;
        Ok(Some(Primitive::Bits { of, width: bits.unsigned_abs(), has_sign: bits < 0 }))
    }

    /// Reads what follows a member's name, and returns what it means as an array's size.
    fn member(
        &mut self,
        name: &'f str,
        type_name: Token<'f>,
        primitive: Option<Primitive>,
    ) -> Result<Option<Dimension<'f>>> {
        let mut brackets = Vec::new();
        while self.cursor.accept("[") {
            brackets.push(self.brackets()?);
            self.cursor.expect("]")?;
        }
        if !self.is_zcm && self.cursor.accept("=") {
            self.field_number()?;
        }
        let member = Member { name, type_name, primitive, dimensions: Vec::new() };
        let is_size = brackets.is_empty() && member.can_be_size();
        self.members.push(member);
        self.brackets.push(brackets);
        Ok(is_size.then(|| Dimension::new(name, Size::Member(self.members.len() - 1))))
    }

    /// skymarshal numbers fields for protobuf alone.
    fn field_number(&mut self) -> Result<()> {
        let number = self.cursor.take();
        let expected = || self.cursor.unexpected(number, "a field's number");
        integer(number.text).map(drop).ok_or_else(expected)
    }

    fn brackets(&mut self) -> Result<Brackets<'f>> {
        let first = self.cursor.next;
        if !self.is_zcm && first.text == "]" {
            return Ok(Brackets::Prefixed(first, NumberType::I32, None));
        }
        self.cursor.word(A_SIZE)?;
        Ok(match integer_type(first.text) {
            Some(of) if !self.is_zcm && !self.scope.contains_key(first.text) => {
                let name = (self.cursor.next.text != "]").then(|| self.cursor.name("a name"));
                Brackets::Prefixed(first, of, name.transpose()?.map(|it| it.text))
            }
            _ => Brackets::Word(first),
        })
    }

    /// What `brackets` mean to the member at `place`.
    fn dimension(&self, brackets: &Brackets<'f>, place: usize) -> Result<Dimension<'f>> {
        match *brackets {
            Brackets::Word(word) => {
                let literal = literal_size(word.text).map(Size::Fixed);
                let literal = literal.map(|size| Dimension::new(word.text, size));
                let found = literal.or_else(|| self.scope.get(word.text)?.clone());
                let found = found.filter(|it| !matches!(it.size, Size::Member(at) if at > place));
                found.ok_or_else(|| self.cursor.unexpected(word, A_SIZE))
            }
            Brackets::Prefixed(first, ..) if self.brackets[place].len() > 1 => {
                let message = "only an array of one dimension can carry its own size";
                Err(self.cursor.file.error(first.offset, message))
            }
            Brackets::Prefixed(_, of, Some(name)) => Ok(Dimension::new(name, Size::Prefixed(of))),
            Brackets::Prefixed(_, of, None) => {
                Ok(Dimension::new(format!("num_{}", self.members[place].name), Size::Prefixed(of)))
            }
        }
    }

    /// Reads a constant's value, and returns what it means as an array's size.
    fn constant(&mut self, type_name: Token<'f>) -> Result<Option<Dimension<'f>>> {
        self.cursor.expect("=")?;
        if self.is_zcm && type_name.text == "string" {
            return self.cursor.quoted().map(|()| None);
        }
        let value = self.cursor.take();
        // No range is checked, as skymarshal checks none, and zcm-gen takes 0xff for an int8_t.
        match (integer_type(type_name.text), type_name.text, integer(value.text)) {
            (constant @ Some(_), _, Some(number)) => {
                let size = Size::Fixed(number.try_into().unwrap_or(0));
                Ok(Some(Dimension { constant, ..Dimension::new(value.text, size) }))
            }
            (_, "byte", Some(_)) => Ok(None),
            (_, "float" | "double", _) if is_float(value.text) => Ok(None),
            (Some(_), ..) | (_, "byte" | "float" | "double", _) => Err(self
                .cursor
                .unexpected(value, &format!("a number that fits {}", type_name.text))),
            _ => Err(self.cursor.unexpected(type_name, "an integer type, float or double")),
        }
    }
}
