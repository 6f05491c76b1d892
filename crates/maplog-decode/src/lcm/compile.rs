//! From the definitions of all files to a plan for each fingerprint.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::files::TypeFile;
use super::fingerprint::Fingerprints;
use super::syntax::{self, Definition, Size, primitive, qualified};
use super::{Known, LcmTypes, TypeFileError, parser};
use crate::NumberType;
use crate::plan::{Length, Member, Names, Node, NodeId, Plan, Struct, Trailer};

pub(super) fn compile(files: &[TypeFile]) -> Result<LcmTypes, TypeFileError> {
    let mut definitions = Vec::new();
    for file in files {
        definitions.extend(parser::parse(file)?);
    }
    let uses = resolve(&definitions)?;
    // Each definition's node has its number. An enum is read as its `i32`; a struct's is filled in below.
    let start = |it: &Definition<'_>| {
        if it.members.is_some() { Node::Bool } else { Node::Number(NumberType::I32) }
    };
    let mut nodes: Vec<_> = definitions.iter().map(start).collect();
    for (number, definition) in definitions.iter().enumerate() {
        if let Some(members) = &definition.members {
            nodes[number] = structure(members, &uses[number], &mut nodes);
        }
    }
    let (nodes, mut fingerprints) = (Arc::from(nodes), Fingerprints::new(&definitions, &uses));
    let mut types = HashMap::default();
    for (number, Definition { file, name, full_name, .. }) in definitions.iter().enumerate() {
        let tangled = || file.error(name.offset, "this type's members nest too deeply to hash");
        let known =
            types.entry(fingerprints.of(number).ok_or_else(tangled)?).or_insert_with(|| {
                let plan = Arc::new(Plan::new(Arc::clone(&nodes), number, true, Trailer::Anything));
                Known { names: Vec::new(), plan }
            });
        known.names.push(full_name.clone());
    }
    for known in types.values_mut() {
        known.names.sort_unstable();
        known.names.dedup();
    }
    Ok(LcmTypes(Arc::new(types)))
}

/// For each definition, those of its members that are not primitive.
fn resolve(definitions: &[Definition<'_>]) -> Result<Vec<Vec<usize>>, TypeFileError> {
    let mut by_name: HashMap<&str, Vec<usize>> = HashMap::default();
    for (number, definition) in definitions.iter().enumerate() {
        let namesakes = by_name.entry(&definition.full_name).or_default();
        if namesakes.last().is_some_and(|&it| std::ptr::eq(definitions[it].file, definition.file)) {
            let message = format!("{} is defined twice", definition.full_name);
            return Err(definition.file.error(definition.name.offset, message));
        }
        namesakes.push(number);
    }
    let resolve_one = |user: &Definition<'_>, member: &syntax::Member<'_>| {
        let name = qualified(user.split_name().0, member.type_name.text);
        let nearness = |&number: &usize| {
            let pairs = definitions[number].file.path.iter().zip(&user.file.path);
            pairs.take_while(|(theirs, ours)| theirs == ours).count()
        };
        let nearest =
            by_name.get(name.as_str()).and_then(|it| it.iter().copied().max_by_key(nearness));
        nearest.ok_or_else(|| {
            let message = format!("{name} is neither a primitive type nor defined in these files");
            user.file.error(member.type_name.offset, message)
        })
    };
    let resolve_all = |user: &Definition<'_>| {
        let others =
            user.members.iter().flatten().filter(|it| primitive(it.type_name.text).is_none());
        others.map(|member| resolve_one(user, member)).collect()
    };
    definitions.iter().map(resolve_all).collect()
}

fn structure(members: &[syntax::Member<'_>], uses: &[NodeId], nodes: &mut Vec<Node>) -> Node {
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
    let names = Names::new(members.iter().map(|member| member.name.to_owned()).collect());
    Node::Struct(Struct { names, members: compiled.collect(), padding: 0 })
}
