//! Telling whether two registries lay a type out alike.

use std::collections::BTreeMap;

use foldhash::HashMap;

use maplog_core::text::copy_text;

use super::registry::{self, Definition, Registry};
use super::{DEEPEST, split_array};

/// A type without its name, with the numbers of the types in it.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Shape {
    Numeric {
        category: String,
        size: u64,
        is_bool: bool,
    },
    Enum(BTreeMap<i32, String>),
    Array {
        of: usize,
        length: u64,
    },
    Container {
        kind: String,
        of: Option<usize>,
        size: u64,
    },
    /// Each field's offset, name and type.
    Compound {
        size: u64,
        fields: Vec<(u64, String, usize)>,
    },
    /// A type within itself.
    Recursive(String),
}

/// Numbers Typelib types, so that those with the same fields in the same places get the same number.
#[derive(Debug, Default)]
pub struct TypelibLayouts(HashMap<Shape, usize>);

impl TypelibLayouts {
    /// The number of the type called `name`, unless `registry` fails to describe it.
    pub fn number(&mut self, name: &[u8], registry: &[u8]) -> Option<usize> {
        let registry = registry::parse(&copy_text(registry)).ok()?;
        let name = copy_text(name);
        Walk { layouts: self, registry: &registry, known: HashMap::default() }.number(&name, 0)
    }

    fn intern(&mut self, shape: Shape) -> usize {
        let next = self.0.len();
        *self.0.entry(shape).or_insert(next)
    }
}

struct Walk<'r> {
    layouts: &'r mut TypelibLayouts,
    registry: &'r Registry,
    /// `None` for a type that is being walked.
    known: HashMap<&'r str, Option<usize>>,
}

impl<'r> Walk<'r> {
    fn number(&mut self, name: &'r str, depth: usize) -> Option<usize> {
        match self.known.get(name) {
            Some(Some(number)) => return Some(*number),
            Some(None) => return Some(self.layouts.intern(Shape::Recursive(name.to_owned()))),
            None if depth > DEEPEST => return None,
            None => self.known.insert(name, None),
        };
        let number = match self.registry.get(name) {
            Some(Definition::Alias(source)) => self.number(source, depth + 1)?,
            definition => {
                let shape = self.shape(name, definition, depth + 1)?;
                self.layouts.intern(shape)
            }
        };
        self.known.insert(name, Some(number));
        Some(number)
    }

    fn shape(
        &mut self,
        name: &'r str,
        definition: Option<&'r Definition>,
        depth: usize,
    ) -> Option<Shape> {
        Some(match definition {
            None => {
                let (element, length) = split_array(name)?;
                Shape::Array { of: self.number(element, depth)?, length }
            }
            Some(Definition::Numeric { category, size }) => {
                Shape::Numeric { category: category.clone(), size: *size, is_bool: name == "/bool" }
            }
            Some(Definition::Enum(symbols)) => Shape::Enum(symbols.clone()),
            Some(Definition::Container { kind, of, size }) => {
                let of = if kind == "/std/string" { None } else { Some(self.number(of, depth)?) };
                Shape::Container { kind: kind.clone(), of, size: *size }
            }
            Some(Definition::Compound { size, fields }) => {
                let fields = fields.iter().map(|field| {
                    Some((field.offset, field.name.clone(), self.number(&field.type_name, depth)?))
                });
                let mut fields = fields.collect::<Option<Vec<_>>>()?;
                fields.sort();
                Shape::Compound { size: *size, fields }
            }
            Some(Definition::Alias(_) | Definition::Unusable(_)) => return None,
        })
    }
}
