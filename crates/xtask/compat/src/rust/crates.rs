//! Several crates' rustdoc JSON, with the references between them resolved.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use rustdoc_types::{Attribute, Crate, FORMAT_VERSION, Id, Item, ItemEnum, ItemKind, Visibility};
use serde_json::Value;

use crate::Result;

/// An id, with the number of the crate in whose JSON it stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place(usize, Id);

impl Place {
    /// Another id of the same JSON.
    pub(super) fn with(self, id: Id) -> Self {
        Self(self.0, id)
    }
}

/// What a reference leads to. A path is where the item is defined.
pub(super) enum Target<'a> {
    Ours(Place),
    Hidden(&'a [String]),
    Foreign(&'a [String]),
}

pub(super) struct Crates {
    names: Vec<String>,
    crates: Vec<Crate>,
    definitions: HashMap<(Vec<String>, ItemKind), Place>,
}

impl Crates {
    /// The first of `names` is the one that users depend on.
    pub(super) fn load(docs: &Path, names: &[String]) -> Result<Self> {
        let crates = names.iter().map(|name| {
            let path = docs.join(name).with_extension("json");
            load(&path).map_err(|error| format!("{}: {error}", path.display()).into())
        });
        let (crates, mut definitions) = (crates.collect::<Result<Vec<_>>>()?, HashMap::new());
        for (number, it) in crates.iter().enumerate() {
            for (id, summary) in &it.paths {
                if summary.crate_id == 0 && it.index.contains_key(id) {
                    definitions.insert((summary.path.clone(), summary.kind), Place(number, *id));
                }
            }
        }
        Ok(Self { names: names.to_vec(), crates, definitions })
    }

    pub(super) fn top(&self) -> (&str, Place) {
        (&self.names[0], Place(0, self.crates[0].root))
    }

    pub(super) fn item(&self, Place(number, id): Place) -> &Item {
        &self.crates[number].index[&id]
    }

    /// Those of `ids` that are neither hidden nor private.
    pub(super) fn members<'a>(
        &'a self,
        Place(number, _): Place,
        ids: &'a [Id],
    ) -> impl Iterator<Item = &'a Item> {
        let items = ids.iter().filter_map(move |id| self.crates[number].index.get(id));
        items.filter(|it| matches!(it.visibility, Visibility::Public | Visibility::Default))
    }

    pub(super) fn all_items(&self) -> impl Iterator<Item = (Place, &Item)> {
        let crates = self.crates.iter().enumerate();
        crates.flat_map(|(number, it)| it.index.values().map(move |it| (Place(number, it.id), it)))
    }

    /// The features without which the file that holds `item` is not compiled. rustdoc lists no impl in
    /// its module, so this goes by where it stands in the source.
    pub(super) fn file_features(&self, Place(number, _): Place, item: &Item) -> Vec<&str> {
        let modules = || {
            self.crates[number].index.values().filter_map(|it| match &it.inner {
                ItemEnum::Module(module) => Some((it, &module.items)),
                _ => None,
            })
        };
        let own = modules().find(|(module, _)| encloses(module, item));
        let parent = |(child, _): &(&Item, _)| modules().find(|(_, ids)| ids.contains(&child.id));
        std::iter::successors(own, parent).flat_map(|(module, _)| features(module)).collect()
    }

    pub(super) fn resolve(&self, place @ Place(number, id): Place) -> Target<'_> {
        let it = &self.crates[number];
        if it.index.get(&id).is_some_and(|item| item.crate_id == 0) {
            return Target::Ours(place);
        }
        let Some(summary) = it.paths.get(&id) else { return Target::Hidden(&[]) };
        match self.definitions.get(&(summary.path.clone(), summary.kind)) {
            Some(&place) => Target::Ours(place),
            None if self.names.contains(&summary.path[0]) => Target::Hidden(&summary.path),
            None => Target::Foreign(&summary.path),
        }
    }
}

fn load(path: &Path) -> Result<Crate> {
    let json: Value = serde_json::from_slice(&fs::read(path)?)?;
    let version = &json["format_version"];
    if *version != FORMAT_VERSION {
        return Err(format!("this toolchain's JSON needs rustdoc-types 0.{version}").into());
    }
    Ok(serde_json::from_value(json)?)
}

fn encloses(outer: &Item, inner: &Item) -> bool {
    outer.span.as_ref().zip(inner.span.as_ref()).is_some_and(|(outer, inner)| {
        outer.filename == inner.filename && outer.begin <= inner.begin && inner.end <= outer.end
    })
}

/// The features that `item`'s own `cfg` names. rustdoc gives them only as debug text.
pub(super) fn features(item: &Item) -> Vec<&str> {
    let texts = item.attrs.iter().filter_map(|it| match it {
        Attribute::Other(text) if text.contains("CfgTrace") => Some(text),
        _ => None,
    });
    let values = texts.flat_map(|text| text.split(r#""feature", value: Some(""#).skip(1));
    values.filter_map(|rest| rest.split('"').next()).collect()
}
