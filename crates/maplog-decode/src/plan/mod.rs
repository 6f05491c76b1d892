//! A type, compiled once into the steps that read it. LCM and Typelib types both come to this.

mod bits;
mod embedded;
mod group;
mod planned;
mod read;
mod sink;
mod skip;
mod tidy;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

pub(crate) use bits::BitField;
pub(crate) use embedded::{Messages, embed};
pub use group::Group;
pub use planned::Planned;
pub use sink::{ColumnSink, Sink};
pub(crate) use tidy::Role;

use crate::{DecodeError, NumberType, Result, Type};

/// A type with more parts than this, when spelled out, has [`Type::Any`] for the rest.
const MOST_PARTS: usize = 5000;
/// The same for its depth, which Arrow's readers limit to 64.
const MOST_LEVELS: usize = 24;

/// A place in a plan's list of nodes.
pub(crate) type NodeId = usize;

/// The names of an enum's values.
pub(crate) type Symbols = Arc<BTreeMap<i32, String>>;

#[derive(Debug, Clone)]
pub(crate) enum Node {
    Number(NumberType),
    /// An integer that is also the length of a later member.
    Size(NumberType),
    Numbers(NumberType, Length),
    Bool,
    /// An `i32`, and the names of its values.
    Enum(Symbols),
    /// An enum whose first `width` bytes, of the `span` that it takes, tell its value.
    SmallEnum {
        symbols: Symbols,
        width: usize,
        span: u64,
    },
    /// This many bytes, whose value cannot be told. It is null.
    Doubtful(u64),
    /// An `i32` that counts the bytes and their final NUL.
    TerminatedText,
    /// A `u64` that counts the bytes.
    CountedText,
    List(NodeId, Length),
    Struct(Struct),
    Bits(BitField),
    /// The first member in a run of bitfields, which starts with a new byte.
    FirstBits(NodeId),
    /// An array of bytes that holds a message.
    Embedded(Length, Arc<Messages>),
}

impl Node {
    /// A list of the node at `element` among `nodes`.
    pub(crate) fn list(nodes: &[Self], element: NodeId, length: Length) -> Self {
        if let Self::Number(of) = nodes[element] {
            Self::Numbers(of, length)
        } else {
            Self::List(element, length)
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Length {
    Fixed(u64),
    /// A `u64` before the elements.
    Counted,
    /// An integer of this type before the elements.
    Prefixed(NumberType),
    /// The value of a member of the enclosing struct: its place among those that are sizes.
    Member(usize),
}

impl Length {
    fn fixed(self) -> Option<u64> {
        if let Self::Fixed(length) = self { Some(length) } else { None }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Struct {
    pub(crate) names: Names,
    pub(crate) members: Vec<Member>,
    /// The padding after the last member. It is left out at the very end of a payload.
    pub(crate) padding: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct Member {
    pub(crate) padding_before: u64,
    pub(crate) node: NodeId,
}

/// The names of one compiled struct's fields. No name comes twice.
#[derive(Debug, Clone)]
pub struct Names {
    id: u64,
    names: Arc<[String]>,
}

impl Names {
    pub(crate) fn new(names: Vec<String>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), names: names.into() }
    }

    /// Tells this struct from every other that the process has compiled.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The names in order.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }
}

/// What may follow a value in its payload.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Trailer {
    Anything,
    /// The outermost struct's padding, or up to this many bytes.
    OwnPadding(u64),
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) nodes: Arc<[Node]>,
    pub(crate) root: NodeId,
    pub(crate) big_endian: bool,
    pub(crate) trailer: Trailer,
    /// For each node, if any has one.
    roles: Vec<Option<Role>>,
    /// The one field of a row, where the value is no struct.
    wrapper: Names,
    /// As it is, and tidy.
    value_types: [OnceLock<Type>; 2],
    fixed_sizes: OnceLock<Vec<Option<Option<u64>>>>,
}

impl Plan {
    pub(crate) fn new(
        nodes: Arc<[Node]>,
        root: NodeId,
        big_endian: bool,
        trailer: Trailer,
    ) -> Self {
        let wrapper = Names::new(vec!["value".to_owned()]);
        Self {
            nodes,
            root,
            big_endian,
            trailer,
            wrapper,
            roles: Vec::new(),
            value_types: Default::default(),
            fixed_sizes: OnceLock::new(),
        }
    }

    #[inline]
    pub(crate) fn id(&self) -> u64 {
        self.wrapper.id
    }

    pub(crate) fn value_type(&self, is_tidy: bool) -> &Type {
        let spell = || self.spell(self.root, is_tidy, &mut Vec::new(), &mut 0);
        self.value_types[usize::from(is_tidy)].get_or_init(spell)
    }

    pub(crate) fn row_type(&self, is_tidy: bool) -> Type {
        match self.value_type(is_tidy) {
            whole @ Type::Struct(_) => whole.clone(),
            other => Type::structure(self.wrapper.iter().zip([other.clone()])),
        }
    }

    #[inline]
    pub(crate) fn check_trailer(&self, rest: &[u8]) -> Result<()> {
        match (self.trailer, &self.nodes[self.root], rest.len() as u64) {
            (Trailer::Anything, ..) | (.., 0) => Ok(()),
            (Trailer::OwnPadding(slack), _, left) if left <= slack => Ok(()),
            (_, Node::Struct(outermost), left) if left == outermost.padding => Ok(()),
            (.., left) => Err(DecodeError::malformed(format!("{left} bytes follow the value"))),
        }
    }

    /// The bytes that a node takes as an element of a list, if they are known to be always the same.
    pub(crate) fn fixed_size(&self, id: NodeId) -> Option<u64> {
        let measure_all = || {
            let mut known = vec![None; self.nodes.len()];
            self.measure(self.root, 0, &mut known);
            known
        };
        self.fixed_sizes.get_or_init(measure_all)[id].flatten()
    }

    fn measure(&self, id: NodeId, level: usize, known: &mut [Option<Option<u64>>]) -> Option<u64> {
        if known[id].is_some() || level > MOST_LEVELS {
            return known[id].flatten();
        }
        known[id] = Some(None);
        let times = |size: Option<u64>, length: &Length| size?.checked_mul(length.fixed()?);
        let size = match &self.nodes[id] {
            Node::Number(of) | Node::Size(of) => Some(of.size() as u64),
            Node::Numbers(of, length) => times(Some(of.size() as u64), length),
            Node::Bool => Some(1),
            Node::Enum(_) => Some(4),
            Node::SmallEnum { span, .. } | Node::Doubtful(span) => Some(*span),
            Node::TerminatedText | Node::CountedText => None,
            // These share their bytes, or must be looked into.
            Node::Bits(_) | Node::FirstBits(_) | Node::Embedded(..) => None,
            Node::List(element, length) => times(self.measure(*element, level + 1, known), length),
            Node::Struct(Struct { members, padding, .. }) => {
                let size = |it: &Member| {
                    self.measure(it.node, level + 1, known)?.checked_add(it.padding_before)
                };
                // Every member is measured, also after one that varies.
                let sizes: Vec<_> = members.iter().map(size).collect();
                sizes.into_iter().try_fold(*padding, |sum, size| sum.checked_add(size?))
            }
        };
        *known[id].insert(size)
    }

    fn spell(&self, id: NodeId, is_tidy: bool, path: &mut Vec<NodeId>, parts: &mut usize) -> Type {
        *parts += 1;
        let is_beyond = path.contains(&id) || path.len() >= MOST_LEVELS || *parts > MOST_PARTS;
        path.push(id);
        let role = self.role(id, is_tidy);
        let spelled = match &self.nodes[id] {
            Node::Numbers(NumberType::U8, _) if is_tidy => Type::Bytes,
            _ if role == Some(Role::Time) => Type::TimestampMicros,
            Node::Number(of) | Node::Size(of) => Type::Number(*of),
            Node::Numbers(of, length) => Type::List(Box::new(Type::Number(*of)), length.fixed()),
            Node::Bits(field) => Type::Number(field.of),
            Node::FirstBits(inner) => self.spell(*inner, is_tidy, path, parts),
            Node::Bool => Type::Bool,
            Node::Enum(_) | Node::SmallEnum { .. } => Type::Text,
            Node::TerminatedText | Node::CountedText => Type::Text,
            Node::Doubtful(_) => Type::Null,
            _ if is_beyond => Type::Any,
            Node::Embedded(_, messages) => messages.spell(is_tidy, path.len(), parts),
            Node::Struct(Struct { members, .. }) if role == Some(Role::Wrapper) => {
                self.spell(members[0].node, is_tidy, path, parts)
            }
            Node::List(element, length) => {
                Type::List(Box::new(self.spell(*element, is_tidy, path, parts)), length.fixed())
            }
            Node::Struct(Struct { names, members, .. }) => Type::structure(
                names
                    .iter()
                    .zip(members.iter().map(|it| self.spell(it.node, is_tidy, path, parts))),
            ),
        };
        path.pop();
        spelled
    }
}
