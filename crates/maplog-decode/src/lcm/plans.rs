//! The steps that read each instance.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::syntax::{self, Body, Definition, Primitive, Size};
use super::versions::Instance;
use crate::NumberType;
use crate::plan::{BitField, Length, Member, Names, Node, NodeId, Struct};

/// Each instance's node has its place. Those of their members come after them.
pub(super) fn nodes(definitions: &[Definition<'_>], instances: &[Instance]) -> Arc<[Node]> {
    // An enum is read as its integer. A struct's node is filled in below.
    let start = |it: &Instance| match definitions[it.definition].body {
        Body::Enum(storage) => Node::Number(storage.unwrap_or(NumberType::I32)),
        Body::Struct(_) => Node::Bool,
    };
    let mut nodes = Vec::from_iter(instances.iter().map(start));
    let names_of = |it: &Definition<'_>| {
        Names::new(it.members().iter().map(|member| member.name.to_owned()).collect())
    };
    let names = Vec::from_iter(definitions.iter().map(names_of));
    for (place, instance) in instances.iter().enumerate() {
        if let Body::Struct(members) = &definitions[instance.definition].body {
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
    let length = |dimension: &syntax::Dimension<'_>| match dimension.size {
        Size::Fixed(length) => Length::Fixed(length),
        Size::Member(at) => Length::Member(sizes.partition_point(|&size| size < at)),
        Size::Prefixed(of) => Length::Prefixed(of),
    };
    let add = |nodes: &mut Vec<Node>, node| {
        nodes.push(node);
        nodes.len() - 1
    };
    let mut uses = uses.iter().copied();
    let compiled = members.iter().enumerate().map(|(place, member)| {
        let is_size = sizes.binary_search(&place).is_ok();
        let element = match member.primitive {
            Some(Primitive::Bits { of, width, has_sign }) => {
                add(nodes, Node::Bits(BitField { of, width, has_sign, is_size }))
            }
            Some(Primitive::Number(of)) if is_size => add(nodes, Node::Size(of)),
            Some(Primitive::Number(of)) => add(nodes, Node::Number(of)),
            Some(Primitive::Bool) => add(nodes, Node::Bool),
            Some(Primitive::Text) => add(nodes, Node::TerminatedText),
            None => uses.next().unwrap_or_default(),
        };
        let node = member.dimensions.iter().rev().fold(element, |element, dimension| {
            let list = Node::list(nodes, element, length(dimension));
            add(nodes, list)
        });
        let is_first_bits =
            member.is_bits() && !members[..place].last().is_some_and(syntax::Member::is_bits);
        if is_first_bits { add(nodes, Node::FirstBits(node)) } else { node }
    });
    compiled.map(|node| Member { padding_before: 0, node }).collect()
}
