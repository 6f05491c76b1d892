//! What a type file says.

use std::borrow::Cow;

use super::files::TypeFile;
use super::tokens::Token;
use crate::NumberType;

pub(super) struct Definition<'f> {
    pub(super) file: &'f TypeFile,
    /// The name as written.
    pub(super) name: Token<'f>,
    /// The name with its package.
    pub(super) full_name: String,
    pub(super) body: Body<'f>,
    /// From `struct` or `enum` to the closing brace.
    pub(super) text: Cow<'f, str>,
}

pub(super) enum Body<'f> {
    Struct(Vec<Member<'f>>),
    /// With the integer type that stores it, if that is given. Its values are neither hashed nor
    /// decoded.
    Enum(Option<NumberType>),
}

pub(super) struct Member<'f> {
    pub(super) name: &'f str,
    pub(super) type_name: Token<'f>,
    /// `None` if its type is a struct or an enum.
    pub(super) primitive: Option<Primitive>,
    pub(super) dimensions: Vec<Dimension<'f>>,
}

#[derive(Clone, Copy, Hash)]
pub(super) enum Primitive {
    Number(NumberType),
    /// An integer that takes only `width` bits.
    Bits {
        of: NumberType,
        width: u8,
        has_sign: bool,
    },
    Bool,
    Text,
}

#[derive(Clone)]
pub(super) struct Dimension<'f> {
    /// The spelling, which is what gets hashed.
    pub(super) text: Cow<'f, str>,
    pub(super) size: Size,
    /// The type of the constant that gives the size, if one does.
    pub(super) constant: Option<NumberType>,
}

#[derive(Clone, Copy, Hash)]
pub(super) enum Size {
    Fixed(u64),
    /// The value of the member at this place in the struct.
    Member(usize),
    /// An integer before the elements, which is no member.
    Prefixed(NumberType),
}

/// The signed ones are all that lcm-gen and zcm-gen have.
const INTEGERS: [(&str, NumberType); 8] = [
    ("int8_t", NumberType::I8),
    ("int16_t", NumberType::I16),
    ("int32_t", NumberType::I32),
    ("int64_t", NumberType::I64),
    ("uint8_t", NumberType::U8),
    ("uint16_t", NumberType::U16),
    ("uint32_t", NumberType::U32),
    ("uint64_t", NumberType::U64),
];

/// The name that `name` stands for in `package`.
pub(super) fn qualified(package: &str, name: &str) -> String {
    if package.is_empty() || name.contains('.') {
        name.to_owned()
    } else {
        format!("{package}.{name}")
    }
}

pub(super) fn integer_type(name: &str) -> Option<NumberType> {
    INTEGERS.iter().find(|(its_name, _)| *its_name == name).map(|(_, of)| *of)
}

pub(super) fn integer_name(of: NumberType) -> &'static str {
    INTEGERS.iter().find(|(_, it)| *it == of).map_or("", |(name, _)| name)
}

/// The primitive types that every generator has.
pub(super) fn common_primitive(name: &str) -> Option<Primitive> {
    match name {
        "byte" => Some(Primitive::Number(NumberType::U8)),
        "float" => Some(Primitive::Number(NumberType::F32)),
        "double" => Some(Primitive::Number(NumberType::F64)),
        "boolean" => Some(Primitive::Bool),
        "string" => Some(Primitive::Text),
        _ => integer_type(name).filter(|_| name.starts_with("int")).map(Primitive::Number),
    }
}

/// The primitive types that only skymarshal has.
pub(super) fn skymarshal_primitive(name: &str) -> Option<Primitive> {
    let of = match name {
        "sfixed32" => Some(NumberType::I32),
        "sfixed64" => Some(NumberType::I64),
        "ufixed32" => Some(NumberType::U32),
        "ufixed64" => Some(NumberType::U64),
        _ => integer_type(name).filter(|_| name.starts_with("uint")),
    };
    of.map(Primitive::Number)
}

/// The package, and the name without it.
pub(super) fn split_name(full_name: &str) -> (&str, &str) {
    full_name.rsplit_once('.').unwrap_or(("", full_name))
}

impl<'f> Definition<'f> {
    pub(super) fn package(&self) -> &str {
        split_name(&self.full_name).0
    }

    pub(super) fn short_name(&self) -> &str {
        split_name(&self.full_name).1
    }

    /// An enum has none.
    pub(super) fn members(&self) -> &[Member<'f>] {
        if let Body::Struct(members) = &self.body { members } else { &[] }
    }

    /// The members whose types are not primitive.
    pub(super) fn nested(&self) -> impl Iterator<Item = &Member<'f>> {
        self.members().iter().filter(|it| it.primitive.is_none())
    }
}

impl Member<'_> {
    pub(super) fn is_bits(&self) -> bool {
        matches!(self.primitive, Some(Primitive::Bits { .. }))
    }

    /// Whether a later array may have it as its size.
    pub(super) fn can_be_size(&self) -> bool {
        self.dimensions.is_empty()
            && self.primitive.is_some()
            && integer_type(self.type_name.text).is_some()
    }
}

impl<'f> Dimension<'f> {
    pub(super) fn new(text: impl Into<Cow<'f, str>>, size: Size) -> Self {
        Self { text: text.into(), size, constant: None }
    }
}
