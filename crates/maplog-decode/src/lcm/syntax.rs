//! What a type file says.

use super::files::TypeFile;
use super::tokens::Token;
use crate::NumberType;
use crate::plan::Node;

pub(super) struct Definition<'f> {
    pub(super) file: &'f TypeFile,
    /// The name as written.
    pub(super) name: Token<'f>,
    /// The name with its package.
    pub(super) full_name: String,
    /// `None` for an enum, whose values are neither hashed nor decoded.
    pub(super) members: Option<Vec<Member<'f>>>,
}

pub(super) struct Member<'f> {
    pub(super) name: &'f str,
    pub(super) type_name: Token<'f>,
    pub(super) dimensions: Vec<Dimension<'f>>,
}

#[derive(Clone, Copy)]
pub(super) struct Dimension<'f> {
    /// The spelling, which is what gets hashed.
    pub(super) text: &'f str,
    pub(super) size: Size,
}

#[derive(Clone, Copy, Hash)]
pub(super) enum Size {
    Fixed(u64),
    /// The value of the member at this place in the struct.
    Member(usize),
}

/// The name that `name` stands for in `package`.
pub(super) fn qualified(package: &str, name: &str) -> String {
    if package.is_empty() || name.contains('.') {
        name.to_owned()
    } else {
        format!("{package}.{name}")
    }
}

pub(super) fn integer_type(name: &str) -> Option<NumberType> {
    match name {
        "int8_t" => Some(NumberType::I8),
        "int16_t" => Some(NumberType::I16),
        "int32_t" => Some(NumberType::I32),
        "int64_t" => Some(NumberType::I64),
        _ => None,
    }
}

pub(super) fn primitive(name: &str) -> Option<Node> {
    match name {
        "byte" => Some(Node::Number(NumberType::U8)),
        "float" => Some(Node::Number(NumberType::F32)),
        "double" => Some(Node::Number(NumberType::F64)),
        "boolean" => Some(Node::Bool),
        "string" => Some(Node::TerminatedText),
        _ => integer_type(name).map(Node::Number),
    }
}

/// The package, and the name without it.
pub(super) fn split_name(full_name: &str) -> (&str, &str) {
    full_name.rsplit_once('.').unwrap_or(("", full_name))
}

impl<'f> Definition<'f> {
    pub(super) fn package(&self) -> &str {
        split_name(&self.full_name).0
    }

    /// The members whose types are not primitive.
    pub(super) fn nested(&self) -> impl Iterator<Item = &Member<'f>> {
        self.members.iter().flatten().filter(|it| primitive(it.type_name.text).is_none())
    }
}
