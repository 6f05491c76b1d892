//! What a plan's nodes are in the tidy shape.

use super::{Member, Node, NodeId, Plan, Struct};
use crate::NumberType;
use crate::projection::paths::WRAPPED;

/// Wrappers that nest deeper than this hold themselves.
const DEEPEST: usize = 200;

/// A struct of one member that tidy values do without.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Rock's `base::Time`.
    Time,
    /// It stands for its member.
    Wrapper,
}

impl Role {
    /// The role of the Typelib type called `name`, whose node is `layout` among `nodes`.
    pub(crate) fn of(name: &str, layout: &Struct, nodes: &[Node]) -> Option<Self> {
        let [Member { node, .. }] = layout.members[..] else { return None };
        match (layout.names.iter().next()?, &nodes[node]) {
            (WRAPPED, _) => Some(Self::Wrapper),
            ("microseconds", Node::Number(NumberType::I64))
                if matches!(name, "/base/Time" | "/base/Time_m" | "/wrappers/Time") =>
            {
                Some(Self::Time)
            }
            _ => None,
        }
    }
}

impl Plan {
    /// Gives these structs their roles.
    pub(crate) fn with_roles(mut self, roles: &[(NodeId, Role)]) -> Self {
        self.roles = vec![None; self.nodes.len()];
        for &(id, role) in roles {
            self.roles[id] = Some(role);
        }
        self
    }

    #[inline]
    pub(crate) fn role(&self, id: NodeId, is_tidy: bool) -> Option<Role> {
        if is_tidy { self.roles.get(id).copied().flatten() } else { None }
    }

    /// Whether the value is a struct. If not, it is the field `value` of its row.
    #[inline]
    pub(crate) fn is_struct(&self, is_tidy: bool) -> bool {
        let mut id = self.root;
        for _ in 0..DEEPEST {
            match (&self.nodes[id], self.role(id, is_tidy)) {
                (Node::Struct(layout), Some(Role::Wrapper)) => id = layout.members[0].node,
                (node, role) => return matches!(node, Node::Struct(_)) && role.is_none(),
            }
        }
        false
    }
}
