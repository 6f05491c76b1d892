//! A registry's types as text for people, in the manner of C.

use std::fmt::Write;

use foldhash::HashSet;
use maplog_core::text::copy_text;

use super::registry::{self, Definition, Field, Registry};
use super::split_array;

/// The type called `name`, and then each that it needs. What is wrong with them becomes a comment.
pub fn typelib_definition(name: &[u8], registry: &[u8]) -> String {
    let registry = match registry::parse(&copy_text(registry)) {
        Ok(registry) => registry,
        Err(reason) => return format!("// {reason}"),
    };
    let name = copy_text(name);
    let (mut names, mut is_listed) = (vec![name.as_str()], HashSet::from_iter([name.as_str()]));
    let (mut texts, mut next) = (Vec::new(), 0);
    while let Some(&name) = names.get(next) {
        texts.extend(describe(name, &registry, next == 0));
        names.extend(needs(name, &registry).into_iter().filter(|it| is_listed.insert(it)));
        next += 1;
    }
    texts.join("\n\n")
}

fn needs<'r>(name: &'r str, registry: &'r Registry) -> Vec<&'r str> {
    match registry.get(name) {
        Some(Definition::Compound { fields, .. }) => {
            fields.iter().map(|it| &*it.type_name).collect()
        }
        Some(Definition::Container { kind, of, .. }) if kind != "/std/string" => vec![of],
        Some(Definition::Alias(source)) => vec![source],
        Some(_) => Vec::new(),
        // All dimensions go at once, as looking up each shorter name would be quadratic.
        None => {
            let elements = std::iter::successors(split_array(name), |(it, _)| split_array(it));
            Vec::from_iter(elements.last().map(|(element, _)| element))
        }
    }
}

/// A number, an array or a container says what it is by its name, so only the outermost gets a line.
fn describe(name: &str, registry: &Registry, is_outermost: bool) -> Option<String> {
    Some(match registry.get(name) {
        Some(Definition::Compound { size, fields }) => compound(name, *size, fields),
        Some(Definition::Enum(symbols)) => {
            let mut text = format!("enum {name}\n{{\n");
            for (value, symbol) in symbols {
                _ = writeln!(text, "    {symbol} = {value},");
            }
            text + "}"
        }
        Some(Definition::Alias(source)) => format!("typedef {source} {name};"),
        Some(Definition::Unusable(reason)) => format!("// {name} {reason}"),
        None if split_array(name).is_none() => format!("// {name} is not in its registry"),
        _ if is_outermost => name.to_owned(),
        _ => return None,
    })
}

fn compound(name: &str, size: u64, fields: &[Field]) -> String {
    let mut fields = Vec::from_iter(fields);
    fields.sort_by_key(|field| field.offset);
    let mut text = format!("struct {name}  // {size} bytes\n{{\n");
    for Field { name, type_name, offset } in fields {
        _ = writeln!(text, "    {type_name} {name};  // at {offset}");
    }
    text + "}"
}
