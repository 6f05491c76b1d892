//! The paths by which users reach items, wherever those are defined.

use std::collections::{BTreeMap, BTreeSet};

use rustdoc_types::{Id, ItemEnum};

use super::crates::{Crates, Place, Target, features};
use crate::{Facts, Result};

const ALIAS: &str = "is also ";
const STANDARD: [&str; 3] = ["alloc", "core", "std"];

pub(super) struct Names<'a> {
    pub(super) crates: &'a Crates,
    exported: BTreeMap<Place, String>,
    reexported_crates: BTreeSet<String>,
}

impl<'a> Names<'a> {
    /// Walks the top crate's modules, and lists them and all second names.
    pub(super) fn new(crates: &'a Crates, released: &Facts, facts: &mut Facts) -> Result<Self> {
        let (top, root) = crates.top();
        let mut walk = Walk {
            crates,
            facts,
            within: Vec::new(),
            paths: BTreeMap::new(),
            foreign: BTreeSet::new(),
        };
        walk.export(root, top, &[])?;
        let Walk { paths, foreign, .. } = walk;
        let mut names = Self { crates, exported: BTreeMap::new(), reexported_crates: foreign };
        for (place, mut paths) in paths {
            paths.sort_by_key(|path| (path.matches("::").count(), path.clone()));
            let is_released = |path: &&String| {
                released.about(path).any(|it| it.starts_with("is ") && !it.starts_with(ALIAS))
            };
            let unexported = names.of(place);
            let chosen = paths.iter().chain([&unexported]).find(is_released).unwrap_or(&paths[0]);
            for path in paths.iter().filter(|&path| path != chosen) {
                facts.add(path, format!("{ALIAS}{chosen}"));
            }
            names.exported.insert(place, chosen.clone());
        }
        Ok(names)
    }

    pub(super) fn exported(&self) -> impl Iterator<Item = Place> {
        self.exported.keys().copied()
    }

    pub(super) fn reexported_crates(&self) -> impl Iterator<Item = String> {
        self.reexported_crates.iter().cloned()
    }

    pub(super) fn of(&self, place: Place) -> String {
        let own_name = self.crates.item(place).name.as_deref().unwrap_or_default();
        self.exported.get(&place).cloned().unwrap_or_else(|| self.unexported(own_name))
    }

    /// What to call an item that users can get from a signature, but cannot name.
    pub(super) fn unexported(&self, name: &str) -> String {
        format!("{}::_::{name}", self.crates.top().0)
    }
}

/// Leaves out the private modules on the way, which other crates are free to rename.
pub(super) fn foreign_name(path: &[String]) -> String {
    match path {
        [root, module, .., name] if STANDARD.contains(&root.as_str()) => {
            format!("{module}::{name}")
        }
        [root, .., name] => format!("{root}::{name}"),
        _ => path.concat(),
    }
}

struct Walk<'a> {
    crates: &'a Crates,
    facts: &'a mut Facts,
    /// The modules that are being walked, which may re-export each other.
    within: Vec<Place>,
    paths: BTreeMap<Place, Vec<String>>,
    foreign: BTreeSet<String>,
}

impl Walk<'_> {
    /// `gates` are the features that the path needs so far.
    fn export(&mut self, reference: Place, path: &str, gates: &[&str]) -> Result {
        match self.crates.resolve(reference) {
            Target::Hidden(_) => return Ok(()),
            Target::Foreign(definition) => {
                self.facts.add(path, format!("{ALIAS}{}", foreign_name(definition)));
                self.foreign.insert(definition[0].clone());
            }
            Target::Ours(place) => match &self.crates.item(place).inner {
                ItemEnum::Module(module) => {
                    self.facts.add(path, "is a module");
                    self.export_members(place, &module.items, path, gates)?;
                }
                _ => self.paths.entry(place).or_default().push(path.to_owned()),
            },
        }
        gates.iter().for_each(|gate| self.facts.require(path, format!("the feature {gate}")));
        Ok(())
    }

    fn export_members(&mut self, owner: Place, ids: &[Id], path: &str, gates: &[&str]) -> Result {
        if self.within.contains(&owner) {
            return Ok(());
        }
        self.within.push(owner);
        for item in self.crates.members(owner, ids) {
            let gates = [gates, &features(item)].concat();
            match (&item.inner, &item.name) {
                (ItemEnum::Use(it), _) => {
                    let reference = owner.with(it.id.ok_or("a primitive is re-exported")?);
                    if it.is_glob {
                        self.export_glob(reference, path, &gates)?;
                    } else {
                        self.export(reference, &format!("{path}::{}", it.name), &gates)?;
                    }
                }
                (_, Some(name)) => {
                    self.export(owner.with(item.id), &format!("{path}::{name}"), &gates)?;
                }
                (_, None) => {}
            }
        }
        self.within.pop();
        Ok(())
    }

    fn export_glob(&mut self, reference: Place, path: &str, gates: &[&str]) -> Result {
        if let Target::Ours(place) = self.crates.resolve(reference)
            && let ItemEnum::Module(module) = &self.crates.item(place).inner
        {
            return self.export_members(place, &module.items, path, gates);
        }
        Err(format!("{path} has a glob of something that is not a module of ours").into())
    }
}
