//! Rock's Typelib: a C++ object's memory, with each container replaced by a count and its elements.

mod cache;
mod describe;
mod layouts;
mod overlap;
mod registry;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use maplog_core::text::copy_text;

pub(crate) use self::cache::Cache;
pub use self::describe::typelib_definition;
pub use self::layouts::TypelibLayouts;
use self::overlap::{Claim, Overlaps};
use self::registry::{Definition, Field, Registry};
use crate::plan::{Length, Member, Names, Node, NodeId, Plan, Role, Struct, Trailer};
use crate::{DecodeError, DecodeErrorKind, NumberType};

/// The longest chain of types within types. It also ends a circle of aliases.
const DEEPEST: usize = 200;

/// A Typelib type, compiled for [`Encoding::Typelib`](crate::Encoding::Typelib). A clone shares it.
#[derive(Debug, Clone)]
pub struct TypelibType {
    plan: Arc<Plan>,
    notes: Arc<[String]>,
}

impl TypelibType {
    /// Compiles the type called `name`, such as `/base/Time`, from a `registry` in Typelib's XML, for
    /// samples that a little-endian machine wrote.
    ///
    /// # Errors
    ///
    /// [`BadType`](DecodeErrorKind::BadType) if the registry has a mistake, or lacks the type.
    pub fn parse(name: impl AsRef<[u8]>, registry: impl AsRef<[u8]>) -> Result<Self, DecodeError> {
        Self::compile(name.as_ref(), registry.as_ref(), false).map_err(bad_type)
    }

    /// As [`parse`](Self::parse), for samples that a big-endian machine wrote.
    ///
    /// # Errors
    ///
    /// As [`parse`](Self::parse).
    pub fn parse_big_endian(
        name: impl AsRef<[u8]>,
        registry: impl AsRef<[u8]>,
    ) -> Result<Self, DecodeError> {
        Self::compile(name.as_ref(), registry.as_ref(), true).map_err(bad_type)
    }

    /// A note for each struct with fields that are null because their bits are not known. A program
    /// should show these to its user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    #[inline]
    pub(crate) fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    fn compile(name: &[u8], registry: &[u8], big_endian: bool) -> Result<Self, String> {
        let (name, registry) = (copy_text(name), registry::parse(&copy_text(registry))?);
        let mut compiler = Compiler {
            registry: &registry,
            nodes: Vec::new(),
            known: HashMap::default(),
            flat: HashSet::default(),
            big_endian,
            overhang: 0,
            notes: Vec::new(),
            roles: Vec::new(),
        };
        let (root, _) = compiler.compile(&name, 0)?;
        let trailer = Trailer::OwnPadding(compiler.overhang);
        let plan = Plan::new(compiler.nodes.into(), root, big_endian, trailer);
        let plan = plan.with_roles(&compiler.roles);
        Ok(Self { plan: Arc::new(plan), notes: compiler.notes.into() })
    }
}

fn bad_type(reason: impl Into<String>) -> DecodeError {
    DecodeError::new(DecodeErrorKind::BadType, reason)
}

/// A node, and the size of its type in the writer's memory.
type Compiled = (NodeId, u64);

struct Compiler<'r> {
    registry: &'r Registry,
    nodes: Vec<Node>,
    known: HashMap<&'r str, Compiled>,
    /// The lists and structs that hold no container, so that their bytes can be passed over.
    flat: HashSet<NodeId>,
    big_endian: bool,
    /// The most that a last field claims past its struct's end. A sample may end with those bytes.
    overhang: u64,
    notes: Vec<String>,
    roles: Vec<(NodeId, Role)>,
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
                let array = Node::list(&self.nodes, element, Length::Fixed(length));
                if self.is_flat(element) {
                    self.flat.insert(self.nodes.len());
                }
                self.add(array, size.saturating_mul(length))
            }
            Some(Definition::Numeric { size: 1, .. }) if name == "/bool" => self.add(Node::Bool, 1),
            Some(Definition::Numeric { category, size }) => {
                let of = number_type(category, *size)
                    .ok_or_else(|| fail("is an unknown kind of number"))?;
                self.add(Node::Number(of), *size)
            }
            Some(Definition::Enum(symbols)) => self.add(Node::Enum(Arc::new(symbols.clone())), 4),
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
                    let compound = compiler.compound(name, *size, fields, depth + 1)?;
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

    fn is_flat(&self, id: NodeId) -> bool {
        match self.nodes[id] {
            Node::Numbers(..) | Node::List(..) | Node::Struct(_) => self.flat.contains(&id),
            Node::CountedText => false,
            _ => true,
        }
    }

    /// Makes the type known before `build` runs, so that it may hold itself.
    fn add_recursive(
        &mut self,
        name: &'r str,
        size: u64,
        build: impl FnOnce(&mut Self) -> Result<Node, String>,
    ) -> Result<Compiled, String> {
        let compiled @ (id, _) = self.add(Node::CountedText, size);
        self.known.insert(name, compiled);
        self.nodes[id] = build(self)?;
        if let Node::Struct(layout) = &self.nodes[id] {
            self.roles.extend(Role::of(name, layout, &self.nodes).map(|role| (id, role)));
            if layout.members.iter().all(|it| self.is_flat(it.node)) {
                self.flat.insert(id);
            }
        }
        Ok(compiled)
    }

    /// `None` if the fields do not fit together.
    fn compound(
        &mut self,
        name: &str,
        size: u64,
        fields: &'r [Field],
        depth: usize,
    ) -> Result<Option<Node>, String> {
        let mut fields = Vec::from_iter(fields);
        fields.sort_by_key(|field| field.offset);
        let (mut members, mut end, mut overlaps) = (Vec::new(), 0, Overlaps::default());
        let mut doubtful = Vec::new();
        for (place, field) in fields.iter().enumerate() {
            let (mut node, claimed) = self.compile(&field.type_name, depth)?;
            let next = fields.get(place + 1).map(|it| it.offset);
            let Some(room) = next.unwrap_or(size).checked_sub(field.offset) else {
                return Ok(None);
            };
            let claim =
                Claim { node: &self.nodes[node], offset: field.offset, size: claimed, room };
            if let Some(stand_in) = overlaps.stand_in(&claim, self.big_endian) {
                if !self.is_flat(node) {
                    return Ok(None);
                }
                if let Node::Doubtful(_) = stand_in {
                    doubtful.push(field.name.as_str());
                }
                node = self.add(stand_in, 0).0;
            }
            if next.is_none() {
                self.overhang = self.overhang.max(claimed.saturating_sub(room));
            }
            members.push(Member { padding_before: field.offset - end, node });
            end = field.offset + claimed.min(room);
        }
        if !doubtful.is_empty() {
            self.notes.push(format!(
                "these fields of {name:.200} are null, as its registry has them overlap and does not \
                 say which bits are whose: {:.1000}",
                doubtful.join(", ")
            ));
        }
        let names = || fields.iter().map(|field| &field.name);
        let are_distinct = HashSet::from_iter(names()).len() == fields.len();
        let names = Names::new(names().cloned().collect());
        Ok(are_distinct.then(|| Node::Struct(Struct { names, members, padding: size - end })))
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
