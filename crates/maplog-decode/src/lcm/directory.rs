//! Which definitions each use of a name may mean.

use std::cmp::Reverse;
use std::path::Path;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::files::Language;
use super::syntax::{Definition, qualified, split_name};

/// A place in the list of definitions.
pub(super) type DefinitionId = usize;
/// A place in the list of names that members use.
pub(super) type NameId = usize;

pub(super) struct Directory<'d> {
    pub(super) definitions: &'d [Definition<'d>],
    /// With the package of the definition that uses it.
    pub(super) names: IndexSet<String>,
    /// For each definition, the name of each member's type that is not primitive.
    pub(super) needs: Vec<Vec<NameId>>,
    /// For each name, the usable definitions that it may mean.
    pub(super) meanings: Vec<Vec<DefinitionId>>,
    /// For each definition that cannot be used, a name that it needs and that has no meaning.
    pub(super) lacks: Vec<Option<NameId>>,
    /// For each name, whether any file defines it.
    pub(super) is_defined: Vec<bool>,
    /// The reverse of `needs`.
    pub(super) users: Vec<Vec<DefinitionId>>,
    /// The reverse of `meanings`.
    pub(super) known_as: Vec<Vec<NameId>>,
}

impl<'d> Directory<'d> {
    pub(super) fn new(definitions: &'d [Definition<'d>]) -> Self {
        let mut names = IndexSet::new();
        let defined = HashSet::from_iter(definitions.iter().map(|it| it.full_name.as_str()));
        let needs_of = |user: &Definition<'_>| {
            let used = user.nested().map(|it| full_name(user, it.type_name.text, &defined));
            Vec::from_iter(used.map(|name| names.insert_full(name).0))
        };
        let needs = Vec::from_iter(definitions.iter().map(needs_of));
        let meanings = meanings(definitions, &names);
        let mut directory = Self {
            definitions,
            lacks: vec![None; definitions.len()],
            is_defined: meanings.iter().map(|it| !it.is_empty()).collect(),
            users: reversed(&needs, names.len()),
            known_as: reversed(&meanings, definitions.len()),
            names,
            needs,
            meanings,
        };
        directory.drop_unusable();
        directory
    }

    /// The definitions that lack nothing.
    pub(super) fn usable(&self) -> impl Iterator<Item = DefinitionId> {
        (0..self.definitions.len()).filter(|&it| self.lacks[it].is_none())
    }

    /// The likeliest meaning of a name that a usable definition needs, as seen from `folder`.
    pub(super) fn nearest(&self, name: NameId, folder: &Path) -> DefinitionId {
        let rank = |&candidate: &DefinitionId| {
            let Definition { file, full_name, .. } = &self.definitions[candidate];
            let shared = file.folder().iter().zip(folder).take_while(|(a, b)| a == b).count();
            (*full_name == self.names[name], shared, Reverse(file.folder().iter().count()))
        };
        self.meanings[name].iter().copied().max_by_key(rank).unwrap_or_default()
    }

    /// A name with no meaning spoils its users, which may leave further names with none.
    fn drop_unusable(&mut self) {
        let mut left = Vec::from_iter(self.meanings.iter().map(Vec::len));
        let mut meaningless = Vec::from_iter((0..left.len()).rev().filter(|&it| left[it] == 0));
        while let Some(name) = meaningless.pop() {
            for &user in &self.users[name] {
                if self.lacks[user].is_some() {
                    continue;
                }
                self.lacks[user] = Some(name);
                for &spoiled in &self.known_as[user] {
                    left[spoiled] -= 1;
                    if left[spoiled] == 0 {
                        meaningless.push(spoiled);
                    }
                }
            }
        }
        for meanings in &mut self.meanings {
            meanings.retain(|&one| self.lacks[one].is_none());
        }
    }
}

/// The name that `name` stands for in `user`.
fn full_name(user: &Definition<'_>, name: &str, defined: &HashSet<&str>) -> String {
    if user.file.language != Language::Zcm {
        return qualified(user.package(), name);
    }
    // To zcm-gen a name with dots is within the package too, unless it starts with one.
    let within = format!("{}.{name}", user.package());
    match name.strip_prefix('.') {
        Some(absolute) => absolute.to_owned(),
        None if defined.contains(within.as_str()) => within,
        None => qualified(user.package(), name),
    }
}

/// lcm-gen carries a package over to later files that declare none. The order in which it was given
/// them is not known, so such a file may be in any package that some file declares.
///
/// Generated Python has its package from its folder, which may have been renamed. So if no name leads
/// into that package, its types stand in for missing ones.
fn meanings(definitions: &[Definition<'_>], names: &IndexSet<String>) -> Vec<Vec<DefinitionId>> {
    let (mut by_full_name, mut by_short_name) = (HashMap::default(), HashMap::default());
    let used_packages = HashSet::from_iter(names.iter().map(|it| split_name(it).0));
    let mut stand_ins = HashMap::default();
    for (id, definition) in definitions.iter().enumerate() {
        let full_name = definition.full_name.as_str();
        by_full_name.entry(full_name).or_insert_with(Vec::new).push(id);
        by_short_name.entry(split_name(full_name).1).or_insert_with(Vec::new).push(id);
        let is_generated = definition.file.language == Language::Python;
        if is_generated && !used_packages.contains(definition.package()) {
            stand_ins.entry(definition.short_name()).or_insert_with(Vec::new).push(id);
        }
    }
    let packages = HashSet::from_iter(definitions.iter().map(Definition::package));
    let meanings_of = |name: &String| {
        let found = match split_name(name) {
            ("", short) => [by_short_name.get(short), None],
            (package, short) => [
                by_full_name.get(name.as_str()),
                by_full_name.get(short).filter(|_| packages.contains(package)),
            ],
        };
        let found =
            if found == [None, None] { [stand_ins.get(split_name(name).1), None] } else { found };
        found.into_iter().flatten().flatten().copied().collect()
    };
    names.iter().map(meanings_of).collect()
}

/// For each of `count` items, the places of the lists that hold it.
fn reversed(lists: &[Vec<usize>], count: usize) -> Vec<Vec<usize>> {
    let mut holders = vec![Vec::new(); count];
    for (place, list) in lists.iter().enumerate() {
        for &item in list {
            holders[item].push(place);
        }
    }
    holders
}
