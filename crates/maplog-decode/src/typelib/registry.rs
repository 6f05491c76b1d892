//! The XML that describes a stream's types.

use std::collections::BTreeMap;
use std::str::FromStr;

use foldhash::HashMap;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

/// Names of fields and symbols are repeated for each value, so a huge one would multiply the output.
const LONGEST_NAME: usize = 255;

pub(super) enum Definition {
    Numeric {
        category: String,
        size: u64,
    },
    Enum(BTreeMap<i32, String>),
    Compound {
        size: u64,
        fields: Vec<Field>,
    },
    Container {
        kind: String,
        of: String,
        size: u64,
    },
    Alias(String),
    /// No sample can hold it, for this reason. That matters only to a type that uses it.
    Unusable(String),
}

pub(super) struct Field {
    pub(super) name: String,
    pub(super) type_name: String,
    pub(super) offset: u64,
}

pub(super) type Registry = HashMap<String, Definition>;

pub(super) fn parse(xml: &str) -> Result<Registry, String> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let (mut types, mut depth) = (Vec::new(), 0_usize);
    loop {
        let (element, opens) = match reader.read_event() {
            Ok(Event::Start(element)) => (element, true),
            Ok(Event::Empty(element)) => (element, false),
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                continue;
            }
            Ok(Event::Eof) => return Ok(types.into_iter().collect()),
            Ok(_) => continue,
            Err(error) => return Err(format!("its registry is not well-formed XML: {error}")),
        };
        match (depth, types.last_mut()) {
            (1, _) => {
                let definition = define(&element).unwrap_or_else(Definition::Unusable);
                types.push((text(&element, "name").unwrap_or_default(), definition));
            }
            (2, Some((_, parent))) => {
                if let Err(reason) = add_child(parent, &element) {
                    *parent = Definition::Unusable(reason);
                }
            }
            _ => {}
        }
        depth += usize::from(opens);
    }
}

fn define(element: &BytesStart<'_>) -> Result<Definition, String> {
    let size = || number(element, "size");
    Ok(match element.name().0 {
        "numeric" => Definition::Numeric { category: text(element, "category")?, size: size()? },
        "enum" => Definition::Enum(BTreeMap::new()),
        "compound" => Definition::Compound { size: size()?, fields: Vec::new() },
        "container" => Definition::Container {
            kind: text(element, "kind")?,
            of: text(element, "of")?,
            size: size().unwrap_or(0),
        },
        "alias" => Definition::Alias(text(element, "source")?),
        other => return Err(format!("is declared as {other}, which no sample can hold")),
    })
}

fn add_child(parent: &mut Definition, child: &BytesStart<'_>) -> Result<(), String> {
    let name = |key| match text(child, key)? {
        name if name.len() > LONGEST_NAME => Err(format!("has a {key} of {} bytes", name.len())),
        name => Ok(name),
    };
    match (parent, child.name().0) {
        (Definition::Compound { fields, .. }, "field") => fields.push(Field {
            name: name("name")?,
            type_name: text(child, "type")?,
            offset: number(child, "offset")?,
        }),
        (Definition::Enum(symbols), "value") => {
            // An unsigned enum's large values have the same four bytes as negative ones.
            let (value, symbol) = (number::<i64>(child, "value")? as i32, name("symbol")?);
            if symbols.get(&value).is_none_or(|known| symbol < *known) {
                symbols.insert(value, symbol);
            }
        }
        _ => {}
    }
    Ok(())
}

fn text(element: &BytesStart<'_>, key: &str) -> Result<String, String> {
    let attribute = element.try_get_attribute(key).ok().flatten();
    let attribute = attribute.ok_or_else(|| format!("lacks the attribute {key}"))?;
    // The exporter leaves some names unescaped.
    let unescaped = attribute.normalized_value(XmlVersion::Implicit1_0).ok();
    Ok(unescaped.unwrap_or(attribute.value).into_owned())
}

fn number<T: FromStr>(element: &BytesStart<'_>, key: &str) -> Result<T, String> {
    text(element, key)?.trim().parse().map_err(|_| format!("has a {key} that is no number"))
}
