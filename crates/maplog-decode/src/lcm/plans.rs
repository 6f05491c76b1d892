//! The steps that read each instance.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::syntax::{self, Definition, Size, primitive};
use super::versions::Instance;
use crate::NumberType;
use crate::plan::{Length, Member, Names, Node, NodeId, Struct};

/// Each instance's node has its place. Those of their members come after them.
pub(super) fn nodes(definitions: &[Definition<'_>], instances: &[Instance]) -> Arc<[Node]> {
    let members_of = |it: &Instance| definitions[it.definition].members.as_deref();
    // An enum is read as its `i32`. A struct's node is filled in below.
    let start = |it| members_of(it).map_or(Node::Number(NumberType::I32), |_| Node::Bool);
    let mut nodes = Vec::from_iter(instances.iter().map(start));
    let names_of = |it: &Definition<'_>| {
        Names::new(it.members.iter().flatten().map(|member| member.name.to_owned()).collect())
    };
    let names = Vec::from_iter(definitions.iter().map(names_of));
    for (place, instance) in instances.iter().enumerate() {
        if let Some(members) = members_of(instance) {
            let members = compile_members(members, &instance.uses, &mut nodes);
            let names = names[instance.definition].clone();
            nodes[place] = Node::Struct(Struct { names, members, padding: 0 });
        }
    }
    nodes.into()
}

fn compile_members(
    members: &[syntax::Member<'_>],
    uses: &[NodeId],
    nodes: &mut Vec<Node>,
) -> Vec<Member> {
    let dimensions = members.iter().flat_map(|member| &member.dimensions);
    let sizes =
        dimensions.filter_map(|it| if let Size::Member(at) = it.size { Some(at) } else { None });
    let sizes = Vec::from_iter(BTreeSet::from_iter(sizes));
    let add = |nodes: &mut Vec<Node>, node| {
        nodes.push(node);
        nodes.len() - 1
    };
    let mut uses = uses.iter().copied();
    let compiled = members.iter().enumerate().map(|(place, member)| {
        let element = match primitive(member.type_name.text) {
            Some(Node::Number(of)) if sizes.binary_search(&place).is_ok() => {
                add(nodes, Node::Size(of))
            }
            Some(node) => add(nodes, node),
            None => uses.next().unwrap_or_default(),
        };
        let node = member.dimensions.iter().rev().fold(element, |element, dimension| {
            let length = match dimension.size {
                Size::Fixed(length) => Length::Fixed(length),
                Size::Member(at) => Length::Member(sizes.partition_point(|&size| size < at)),
            };
            let list = Node::list(nodes, element, length);
            add(nodes, list)
        });
        Member { padding_before: 0, node }
    });
    compiled.collect()
}
