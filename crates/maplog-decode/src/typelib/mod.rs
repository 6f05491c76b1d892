//! Rock's Typelib: a C++ object's memory, with each container replaced by a count and its elements.

mod cache;
mod layouts;
mod registry;

use foldhash::{HashMap, HashSet};

pub(crate) use self::cache::Cache;
pub use self::layouts::TypelibLayouts;
use self::registry::{Definition, Field, Registry};
use crate::plan::{Length, Member, Names, Node, NodeId, Plan, Struct, Trailer};
use crate::{DecodeError, DecodeErrorKind, NumberType};

/// The longest chain of types within types. It also ends a circle of aliases.
const DEEPEST: usize = 200;

/// Compiles the type called `name` from a stream's registry.
fn compile(name: &[u8], registry: &[u8], big_endian: bool) -> crate::Result<Plan> {
    let name = String::from_utf8_lossy(name);
    let compiled = registry::parse(&String::from_utf8_lossy(registry)).and_then(|registry| {
        let mut compiler =
            Compiler { registry: &registry, nodes: Vec::new(), known: HashMap::default() };
        let (root, _) = compiler.compile(&name, 0)?;
        Ok(Plan::new(compiler.nodes.into(), root, big_endian, Trailer::OwnPadding))
    });
    compiled.map_err(|reason| {
        DecodeError::new(
            DecodeErrorKind::BadType,
            format!("the stream cannot be decoded: {reason}"),
        )
    })
}

/// A node, and the size of its type in the writer's memory.
type Compiled = (NodeId, u64);

struct Compiler<'r> {
    registry: &'r Registry,
    nodes: Vec<Node>,
    known: HashMap<&'r str, Compiled>,
}

impl<'r> Compiler<'r> {
    fn compile(&mut self, name: &'r str, depth: usize) -> Result<Compiled, String> {
        if let Some(known) = self.known.get(name) {
            return Ok(*known);
        }
        // The message is repeated for each sample, so it has only the start of a name.
        let fail = |reason: &str| format!("the type {name:.200} {reason:.200}");
        if depth > DEEPEST {
            return Err(fail("is nested too deeply, or is an alias of itself"));
        }
        let compiled = match self.registry.get(name) {
            None => {
                let (element, length) =
                    split_array(name).ok_or_else(|| fail("is not in its registry"))?;
                let (element, size) = self.compile(element, depth + 1)?;
                self.add(
                    Node::list(&self.nodes, element, Length::Fixed(length)),
                    size.saturating_mul(length),
                )
            }
            Some(Definition::Numeric { size: 1, .. }) if name == "/bool" => self.add(Node::Bool, 1),
            Some(Definition::Numeric { category, size }) => {
                let of = number_type(category, *size)
                    .ok_or_else(|| fail("is an unknown kind of number"))?;
                self.add(Node::Number(of), *size)
            }
            Some(Definition::Enum(symbols)) => self.add(Node::Enum(symbols.clone()), 4),
            Some(Definition::Alias(source)) => self.compile(source, depth + 1)?,
            Some(Definition::Container { kind, of, size }) => {
                let size_or = |usual| if *size == 0 { usual } else { *size };
                match kind.as_str() {
                    "/std/string" => self.add(Node::CountedText, size_or(32)),
                    "/std/vector" => self.add_recursive(name, size_or(24), |compiler| {
                        let (element, _) = compiler.compile(of, depth + 1)?;
                        Ok(Node::list(&compiler.nodes, element, Length::Counted))
                    })?,
                    _ => return Err(fail("is an unknown kind of container")),
                }
            }
            Some(Definition::Compound { size, fields }) => {
                self.add_recursive(name, *size, |compiler| {
                    let compound = compiler.compound(*size, fields, depth + 1)?;
                    compound.ok_or_else(|| fail("has fields that overlap, repeat or pass its end"))
                })?
            }
            Some(Definition::Unusable(reason)) => return Err(fail(reason)),
        };
        self.known.insert(name, compiled);
        Ok(compiled)
    }

    fn add(&mut self, node: Node, size: u64) -> Compiled {
        self.nodes.push(node);
        (self.nodes.len() - 1, size)
    }

    /// Makes the type known before `build` runs, so that it may hold itself.
    fn add_recursive(
        &mut self,
        name: &'r str,
        size: u64,
        build: impl FnOnce(&mut Self) -> Result<Node, String>,
    ) -> Result<Compiled, String> {
        let compiled @ (id, _) = self.add(Node::Bool, size);
        self.known.insert(name, compiled);
        self.nodes[id] = build(self)?;
        Ok(compiled)
    }

    /// `None` if the fields do not fit together.
    fn compound(
        &mut self,
        size: u64,
        fields: &'r [Field],
        depth: usize,
    ) -> Result<Option<Node>, String> {
        let mut fields = Vec::from_iter(fields);
        fields.sort_by_key(|field| field.offset);
        let (mut members, mut end) = (Vec::new(), 0);
        for field in &fields {
            let (node, its_size) = self.compile(&field.type_name, depth)?;
            let Some(padding_before) = field.offset.checked_sub(end) else { return Ok(None) };
            members.push(Member { padding_before, node });
            end = field.offset.saturating_add(its_size);
        }
        let names = || fields.iter().map(|field| &field.name);
        let padding =
            size.checked_sub(end).filter(|_| HashSet::from_iter(names()).len() == fields.len());
        let names = Names::new(names().cloned().collect());
        Ok(padding.map(|padding| Node::Struct(Struct { names, members, padding })))
    }
}

/// The last suffix is the outermost: `/uint8_t[2][3]` is three arrays of two.
fn split_array(name: &str) -> Option<(&str, u64)> {
    let (element, length) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((element, length.parse().ok()?))
}

fn number_type(category: &str, size: u64) -> Option<NumberType> {
    use NumberType::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let of_category: &[NumberType] = match category {
        "sint" => &[I8, I16, I32, I64],
        "uint" => &[U8, U16, U32, U64],
        "float" => &[F32, F64],
        _ => &[],
    };
    of_category.iter().copied().find(|it| it.size() as u64 == size)
}
