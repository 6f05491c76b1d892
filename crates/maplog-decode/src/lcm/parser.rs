//! The grammar of `.lcm` and `.zcm` files, down to their types. That of `.lcm` is lcm-gen's and
//! skymarshal's together, as nothing says which of them a file is for.

use foldhash::HashSet;

use super::cursor::{Cursor, Result};
use super::files::{Language, TypeFile};
use super::members;
use super::notes::Notes;
use super::syntax::{Body, Definition, Size, integer_type, qualified, skymarshal_primitive};
use super::tokens::Token;

pub(super) fn parse<'f>(file: &'f TypeFile, notes: &mut Notes) -> Result<Vec<Definition<'f>>> {
    let (mut cursor, is_zcm) = (Cursor::new(file), file.language == Language::Zcm);
    let (mut definitions, mut defined, mut package) = (Vec::new(), HashSet::default(), "");
    loop {
        let keyword = cursor.take();
        match (keyword.text, is_zcm) {
            ("", _) => break,
            (";", _) => {}
            ("package", _) => {
                package = cursor.word("the package's name")?.text;
                cursor.expect(";")?;
            }
            ("struct", _) | ("enum", false) => {
                let found = definition(&mut cursor, keyword, package)?;
                if !defined.insert(found.full_name.clone()) {
                    let message = format!("{} is defined twice", found.full_name);
                    return Err(file.error(found.name.offset, message));
                }
                definitions.push(found);
                // zcm-gen gives a package to the next struct alone.
                package = if is_zcm { "" } else { package };
            }
            (notation, false) if notation.starts_with('#') => skip_notation(&mut cursor)?,
            (_, false) => return Err(cursor.unexpected(keyword, "package, struct or enum")),
            (_, true) => return Err(cursor.unexpected(keyword, "package or struct")),
        }
    }
    if let Some(offset) = cursor.unclosed_comment() {
        let fault = || file.error(offset, "this comment is never closed");
        notes.add(fault, "the rest of the file is passed over");
    }
    Ok(definitions)
}

fn definition<'f>(
    cursor: &mut Cursor<'f>,
    keyword: Token<'f>,
    package: &str,
) -> Result<Definition<'f>> {
    let name = cursor.word("the type's name")?;
    let body = match keyword.text {
        "struct" => Body::Struct(members::parse(cursor)?),
        _ => enum_body(cursor)?,
    };
    let (file, full_name) = (cursor.file, qualified(package, name.text));
    let text = file.text[keyword.offset..cursor.taken_to].into();
    Ok(Definition { file, name, full_name, body, text })
}

fn enum_body<'f>(cursor: &mut Cursor<'f>) -> Result<Body<'f>> {
    let storage = cursor.accept(":").then(|| {
        let name = cursor.take();
        integer_type(name.text).ok_or_else(|| cursor.unexpected(name, "an integer type"))
    });
    let storage = storage.transpose()?;
    cursor.expect("{")?;
    // lcm-gen takes nearly anything for the values.
    while !matches!(cursor.next.text, "}" | "{" | "") {
        cursor.take();
    }
    cursor.expect("}").map(|()| Body::Enum(storage))
}

/// What follows the name of a notation such as `#protobuf`. None changes a hash or an encoding.
fn skip_notation(cursor: &mut Cursor<'_>) -> Result<()> {
    if cursor.accept("{") {
        while !cursor.accept("}") {
            cursor.word("a property's name, or \"}\"")?;
            cursor.expect("=")?;
            match cursor.next.text {
                "\"" => cursor.quoted()?,
                _ => _ = cursor.word("a value")?,
            }
            cursor.accept(",");
        }
    }
    match cursor.next.text {
        "struct" | "enum" => Ok(()),
        notation if notation.starts_with('#') => Ok(()),
        _ => Err(cursor.unexpected(cursor.next, "a struct or an enum after a # notation")),
    }
}

/// To lcm-gen, `uint8_t` is a name like any other. So it means the type that some file calls so,
/// except as an array's size, which only skymarshal allows.
pub(super) fn prefer_own_types(definitions: &mut [Definition<'_>]) {
    let names = definitions.iter().map(Definition::short_name);
    let names = names.filter(|it| skymarshal_primitive(it).is_some());
    let own = HashSet::from_iter(names.map(str::to_owned));
    for definition in definitions.iter_mut().filter(|_| !own.is_empty()) {
        let Body::Struct(members) = &mut definition.body else { continue };
        let sizes = members.iter().flat_map(|it| &it.dimensions).filter_map(|it| match it.size {
            Size::Member(place) => Some(place),
            Size::Fixed(_) | Size::Prefixed(_) => None,
        });
        let sizes = HashSet::from_iter(sizes);
        for (place, member) in members.iter_mut().enumerate() {
            if own.contains(member.type_name.text) && !sizes.contains(&place) {
                member.primitive = None;
            }
        }
    }
}
