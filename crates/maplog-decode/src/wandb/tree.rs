//! Nested settings or results, as updates and removals leave them.

use indexmap::IndexMap;

use super::items::spread;
use super::metric_name;
use crate::Value;

#[derive(Debug, Default)]
pub(super) struct Tree(IndexMap<String, Node>);

#[derive(Debug, Default)]
enum Node {
    /// It keeps its place, as closing the gap would move all that follow.
    #[default]
    Removed,
    Leaf(Value<'static>),
    Branch(Tree),
}

impl Tree {
    /// Replaces what is at `path`. The members of an object can later be changed one by one.
    pub(super) fn set(&mut self, path: Vec<String>, value: Value<'static>) {
        self.put(path, Node::of(value));
    }

    /// The same, but an object stays one value: setting a member replaces it, and removing one does nothing.
    pub(super) fn set_whole(&mut self, path: Vec<String>, value: Value<'static>) {
        self.put(path, Node::Leaf(value));
    }

    fn put(&mut self, path: Vec<String>, node: Node) {
        let mut parts = path.into_iter();
        let Some(first) = parts.next() else { return };
        let mut place = self.0.entry(first).or_default();
        for part in parts {
            if !matches!(place, Node::Branch(_)) {
                *place = Node::Branch(Self::default());
            }
            let Node::Branch(inner) = place else { return };
            place = inner.0.entry(part).or_default();
        }
        *place = node;
    }

    pub(super) fn remove(&mut self, path: &[String]) {
        let Some((first, rest)) = path.split_first() else { return };
        match self.0.get_mut(first) {
            Some(node) if rest.is_empty() => *node = Node::Removed,
            Some(Node::Branch(inner)) => inner.remove(rest),
            _ => {}
        }
    }

    /// Each value under its [key](metric_name).
    pub(super) fn into_values(self) -> Vec<(String, Value<'static>)> {
        let mut values = Vec::new();
        for (name, value) in self.into_members() {
            let key = metric_name::key([name.as_str()].into_iter());
            spread(key, value, &mut |key, value| values.push((key, value)));
        }
        values
    }

    fn into_members(self) -> impl Iterator<Item = (String, Value<'static>)> {
        self.0.into_iter().filter_map(|(name, node)| Some((name, node.into_value()?)))
    }
}

impl Node {
    fn of(value: Value<'static>) -> Self {
        let Value::Map(members) = value else { return Self::Leaf(value) };
        let members = members.into_iter().map(|(name, it)| (name.to_text().into(), Self::of(it)));
        Self::Branch(Tree(members.collect()))
    }

    fn into_value(self) -> Option<Value<'static>> {
        match self {
            Self::Removed => None,
            Self::Leaf(value) => Some(value),
            Self::Branch(tree) => {
                let members = tree.into_members().map(|(name, it)| (Value::Text(name.into()), it));
                Some(Value::Map(members.collect()))
            }
        }
    }
}
