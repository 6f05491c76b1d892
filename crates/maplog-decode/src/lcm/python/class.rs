//! From a generated class's attributes to the definition that it was made from.

use std::fmt::Write;

use foldhash::HashMap;

use super::tokens::unquoted;
use crate::lcm::TypeFileError;
use crate::lcm::files::TypeFile;
use crate::lcm::literals::{leading_integer, literal_size};
use crate::lcm::members::A_SIZE;
use crate::lcm::scheme::Scheme;
use crate::lcm::syntax::{Body, Definition, Dimension, Member, Size, common_primitive, qualified};
use crate::lcm::tokens::Token;

pub(in crate::lcm) struct Class<'f> {
    file: &'f TypeFile,
    pub(in crate::lcm) name: Token<'f>,
    pub(super) slots: Option<Vec<Item<'f>>>,
    pub(super) type_names: Option<Vec<Item<'f>>>,
    pub(super) dimensions: Option<Vec<Item<'f>>>,
    /// Names and values.
    pub(super) constants: Vec<(&'f str, &'f str)>,
    pub(super) hash: Option<Token<'f>>,
}

/// An element of a list.
pub(super) struct Item<'f> {
    pub(super) first: Token<'f>,
    /// Its own elements, if it is a list too.
    pub(super) inner: Option<Vec<Self>>,
}

/// Why a class is of no use. Finding its line takes a pass over the file, so that waits.
pub(in crate::lcm) struct Fault {
    offset: usize,
    message: String,
}

impl Fault {
    fn at(token: Token<'_>, message: impl Into<String>) -> Self {
        Self { offset: token.offset, message: message.into() }
    }

    fn unexpected(token: Token<'_>, expected: &str) -> Self {
        Self::at(token, token.instead_of(expected))
    }

    pub(in crate::lcm) fn place(self, file: &TypeFile) -> TypeFileError {
        file.error(self.offset, self.message)
    }
}

impl<'f> Class<'f> {
    pub(super) fn new(file: &'f TypeFile, name: Token<'f>) -> Self {
        let constants = Vec::new();
        Self { file, name, slots: None, type_names: None, dimensions: None, constants, hash: None }
    }

    /// The definition, if it has the hash that the class has.
    pub(in crate::lcm) fn definition(&self) -> Result<Definition<'f>, Fault> {
        let (body, text) = match (&self.slots, &self.type_names, &self.dimensions) {
            (Some(slots), Some(type_names), Some(dimensions)) => {
                let members = self.members(slots, type_names, dimensions)?;
                let text = self.struct_text(&members);
                (Body::Struct(members), text)
            }
            // An enum has no such attributes. Its hash tells it from a struct that lacks them.
            _ => (Body::Enum(None), self.enum_text()),
        };
        let Self { file, name, hash, .. } = *self;
        let full_name = qualified(&file.package, name.text);
        let definition = Definition { file, name, full_name, body, text: text.into() };
        let written = hash.and_then(|it| leading_integer(it.text)).map(|(number, _)| number);
        let fault = match definition.body {
            _ if written == Some(Scheme::LcmGen.hash(&definition).into()) => return Ok(definition),
            Body::Struct(_) => "has a hash that its members do not give, as after an edit",
            Body::Enum(_) => {
                "lacks the __typenames__ and __dimensions__ that a newer lcm-gen writes, so its \
                 type file is needed"
            }
        };
        Err(Fault::at(name, format!("{:.200} {fault}", name.text)))
    }

    fn members(
        &self,
        slots: &[Item<'f>],
        type_names: &[Item<'f>],
        dimensions: &[Item<'f>],
    ) -> Result<Vec<Member<'f>>, Fault> {
        if slots.len() != type_names.len() || slots.len() != dimensions.len() {
            let message = "__slots__, __typenames__ and __dimensions__ differ in length";
            return Err(Fault::at(self.name, message));
        }
        let string = |it: &Item<'f>| {
            unquoted(it.first).ok_or_else(|| Fault::unexpected(it.first, "a name in quotes"))
        };
        let (mut members, mut places) = (Vec::new(), HashMap::default());
        for ((slot, type_name), sizes) in slots.iter().zip(type_names).zip(dimensions) {
            let (name, type_name) = (string(slot)?, string(type_name)?);
            if sizes.inner.is_none() && sizes.first.text != "None" {
                return Err(Fault::unexpected(sizes.first, "None or a list of sizes"));
            }
            let sizes = sizes.inner.iter().flatten().map(|it| {
                dimension(it.first, &members, &places)
                    .ok_or_else(|| Fault::unexpected(it.first, A_SIZE))
            });
            let dimensions = sizes.collect::<Result<_, _>>()?;
            if places.insert(name.text, members.len()).is_some() {
                return Err(Fault::at(name, format!("{:.200} is defined twice", name.text)));
            }
            let primitive = common_primitive(type_name.text);
            members.push(Member { name: name.text, type_name, primitive, dimensions });
        }
        Ok(members)
    }

    /// Python does not keep a constant's type, so those become comments.
    fn struct_text(&self, members: &[Member<'_>]) -> String {
        let mut text = format!("struct {}\n{{\n", self.name.text);
        for Member { name, type_name, dimensions, .. } in members {
            let sizes = String::from_iter(dimensions.iter().flat_map(|it| ["[", &it.text, "]"]));
            _ = writeln!(text, "    {} {name}{sizes};", type_name.text);
        }
        for (name, value) in &self.constants {
            _ = writeln!(text, "    // {name} = {value}");
        }
        text + "}"
    }

    fn enum_text(&self) -> String {
        let mut text = format!("enum {}\n{{\n", self.name.text);
        for (name, value) in &self.constants {
            _ = writeln!(text, "    {name} = {value},");
        }
        text + "}"
    }
}

/// A number, or the quoted name of one of the `earlier` members.
fn dimension<'f>(
    size: Token<'f>,
    earlier: &[Member<'_>],
    places: &HashMap<&str, usize>,
) -> Option<Dimension<'f>> {
    let Some(name) = unquoted(size) else {
        return Some(Dimension::new(size.text, Size::Fixed(literal_size(size.text)?)));
    };
    let place = *places.get(name.text)?;
    earlier[place].can_be_size().then(|| Dimension::new(name.text, Size::Member(place)))
}
