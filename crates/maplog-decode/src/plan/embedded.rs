//! An array of bytes that is read as the LCM message that it holds.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::read::{Place, Reader};
use super::{Length, Node, NodeId, Plan, Sink};
use crate::input::Input;
use crate::{DecodeError, NumberType, Result, Type, Value};

/// No value can be read from deeper than this.
const DEEPEST: usize = 200;

/// What one field may hold.
#[derive(Debug)]
pub(crate) struct Messages {
    /// The field's path and its types' names, for errors.
    pub(crate) field: String,
    pub(crate) names: String,
    /// By fingerprint.
    pub(crate) plans: IndexMap<u64, Arc<Plan>>,
}

impl Messages {
    /// The type that covers them all, for a field that has this many `levels` around it.
    pub(super) fn spell(&self, is_tidy: bool, levels: usize, parts: &mut usize) -> Type {
        let (mut all, mut spelled) = (Type::Null, HashSet::default());
        for plan in self.plans.values().filter(|it| spelled.insert((it.nodes.as_ptr(), it.root))) {
            // The levels around it are no nodes of this plan.
            all.merge(&plan.spell(plan.root, is_tidy, &mut vec![NodeId::MAX; levels], parts));
        }
        all
    }

    #[cold]
    fn not_among(&self, bytes: &[u8]) -> DecodeError {
        let Self { field, names, .. } = self;
        DecodeError::malformed(match bytes.first_chunk().copied().map(u64::from_be_bytes) {
            Some(it) => {
                format!("{field} has the fingerprint {it:016x}, which is not that of {names}")
            }
            None => format!("{field} is too short to have a fingerprint"),
        })
    }
}

impl<'a> Reader<'a> {
    /// The message draws on the budget of the payload that it is in.
    #[inline(never)]
    pub(super) fn embedded(
        &mut self,
        length: u64,
        messages: &'a Messages,
        sink: &mut impl Sink<'a>,
    ) -> Result<()> {
        let bytes = self.input.take(length)?;
        if bytes.is_empty() {
            return self.budget.spend_empty().and_then(|()| sink.put(Value::Null));
        }
        let found = bytes.split_first_chunk().and_then(|(fingerprint, members)| {
            Some((messages.plans.get(&u64::from_be_bytes(*fingerprint))?, members))
        });
        let (plan, members) = found.ok_or_else(|| messages.not_among(bytes))?;
        let mut inner = Reader::new(plan, self.is_tidy, Input(members), self.budget.clone());
        inner.read(plan.root, Place { is_last: true, first_size: 0 }, sink)?;
        self.budget = inner.budget;
        Ok(())
    }
}

/// For each of `plans` that has bytes at `path`, one that reads them as `messages`. A path goes
/// through arrays, and through messages that are embedded already.
pub(crate) fn embed(
    plans: &[&Plan],
    path: &str,
    messages: &Arc<Messages>,
) -> Vec<Option<Arc<Plan>>> {
    // Plans share their nodes, and so do the new ones.
    let mut copies = HashMap::default();
    let roots = Vec::from_iter(plans.iter().map(|plan| {
        let copy = || Rewriter { nodes: plan.nodes.to_vec(), messages, known: HashMap::default() };
        copies.entry(plan.nodes.as_ptr()).or_insert_with(copy).rewrite(plan.root, Some(path), 0)
    }));
    let copies = copies.into_iter().map(|(old, it)| (old, Arc::<[Node]>::from(it.nodes)));
    let copies = HashMap::from_iter(copies);
    let new_plan = |(plan, root): (&&Plan, Option<NodeId>)| {
        let nodes = Arc::clone(&copies[&plan.nodes.as_ptr()]);
        Some(Arc::new(Plan::new(nodes, root?, plan.big_endian, plan.trailer)))
    };
    plans.iter().zip(roots).map(new_plan).collect()
}

/// Copies the nodes on the way to a field, as other fields may use the same types.
struct Rewriter<'r> {
    nodes: Vec<Node>,
    messages: &'r Arc<Messages>,
    known: HashMap<(NodeId, Option<&'r str>), Option<NodeId>>,
}

impl<'r> Rewriter<'r> {
    /// The stand-in for a node, if `path` leads from it to bytes. `None` is the node itself.
    fn rewrite(&mut self, id: NodeId, path: Option<&'r str>, depth: usize) -> Option<NodeId> {
        if let Some(known) = self.known.get(&(id, path)) {
            return *known;
        }
        let node = (depth < DEEPEST).then(|| self.changed(id, path, depth + 1))?;
        let new = node.map(|node| {
            self.nodes.push(node);
            self.nodes.len() - 1
        });
        self.known.insert((id, path), new);
        new
    }

    fn changed(&mut self, id: NodeId, path: Option<&'r str>, depth: usize) -> Option<Node> {
        match (self.nodes[id].clone(), path) {
            (Node::Numbers(NumberType::U8 | NumberType::I8, length), None) => {
                Some(Node::Embedded(length, Arc::clone(self.messages)))
            }
            (Node::List(element, length), _) => {
                Some(Node::List(self.rewrite(element, path, depth)?, length))
            }
            (Node::Struct(mut layout), Some(path)) => {
                let (place, rest) = layout.names.iter().enumerate().find_map(|(place, name)| {
                    match path.strip_prefix(name)? {
                        "" => Some((place, None)),
                        rest => Some((place, Some(rest.strip_prefix('.')?))),
                    }
                })?;
                let member = &mut layout.members[place];
                member.node = self.rewrite(member.node, rest, depth)?;
                Some(Node::Struct(layout))
            }
            (Node::Embedded(length, outer), Some(path)) => self.within(length, &outer, path),
            _ => None,
        }
    }

    fn within(&self, length: Length, outer: &Messages, path: &str) -> Option<Node> {
        let changed =
            embed(&Vec::from_iter(outer.plans.values().map(|it| &**it)), path, self.messages);
        changed.iter().any(Option::is_some).then(|| {
            let plans = outer.plans.iter().zip(changed);
            let plans =
                plans.map(|((key, old), new)| (*key, new.unwrap_or_else(|| Arc::clone(old))));
            let (field, names) = (outer.field.clone(), outer.names.clone());
            Node::Embedded(length, Arc::new(Messages { field, names, plans: plans.collect() }))
        })
    }
}
