//! Each type in every version that the files allow. Only a payload's fingerprint can tell which
//! definitions its writer was built with.

use std::collections::{BTreeSet, VecDeque};

use foldhash::HashMap;

use super::directory::{DefinitionId, Directory, NameId};
use super::fingerprint::Hashes;

/// Versions multiply, so each of the two searches ends after it has copied this many members.
const MOST_STEPS: usize = 500_000;

/// A definition, with one meaning for each name that it needs.
#[derive(Debug)]
pub(super) struct Instance {
    pub(super) definition: DefinitionId,
    /// Places in the list of instances.
    pub(super) uses: Vec<usize>,
}

pub(super) struct Versions {
    /// The first ones are the definitions in order, with the nearest meaning for each name.
    pub(super) instances: Vec<Instance>,
    /// The instances that a payload may be.
    pub(super) roots: Vec<usize>,
    /// The types that have more versions than were tried.
    pub(super) unfinished: Vec<DefinitionId>,
}

/// Each version will be hashed in this many `ways`, which leaves fewer steps for the search.
pub(super) fn find(directory: &Directory<'_>, hashes: &[Hashes], ways: usize) -> Versions {
    let originals = originals(directory, hashes);
    let distinct = |meanings: &Vec<_>| {
        Vec::from_iter(BTreeSet::from_iter(meanings.iter().map(|&it: &usize| originals[it])))
    };
    let rivals = Vec::from_iter(directory.meanings.iter().map(distinct));
    let mut search = Search {
        directory,
        varies: varying(directory, &rivals),
        instances: nearest_instances(directory),
        roots: directory.usable().collect(),
        steps: 0,
        most_steps: MOST_STEPS / ways,
    };
    let varying = directory.usable().filter(|&it| search.varies[it] && originals[it] == it);
    let unfinished = search.try_all(varying.collect(), &rivals);
    search.try_folders(&unfinished, &rivals, &originals);
    Versions { instances: search.instances, roots: search.roots, unfinished }
}

/// For each definition, the first that says the same.
fn originals(directory: &Directory<'_>, hashes: &[Hashes]) -> Vec<DefinitionId> {
    let mut first = HashMap::default();
    let text = |id: usize| (&directory.definitions[id].full_name, hashes[id], &directory.needs[id]);
    (0..hashes.len()).map(|id| *first.entry(text(id)).or_insert(id)).collect()
}

/// For each definition, whether it leads to a name that has several versions.
fn varying(directory: &Directory<'_>, rivals: &[Vec<DefinitionId>]) -> Vec<bool> {
    let mut varies = vec![false; directory.definitions.len()];
    let mut is_reached = Vec::from_iter(rivals.iter().map(|it| it.len() > 1));
    let mut names = Vec::from_iter((0..rivals.len()).filter(|&it| is_reached[it]));
    while let Some(name) = names.pop() {
        for &user in &directory.users[name] {
            if directory.lacks[user].is_none() && !std::mem::replace(&mut varies[user], true) {
                let its_names = directory.known_as[user].iter();
                names
                    .extend(its_names.filter(|&&it| !std::mem::replace(&mut is_reached[it], true)));
            }
        }
    }
    varies
}

fn nearest_instances(directory: &Directory<'_>) -> Vec<Instance> {
    let mut known = HashMap::default();
    let instance = |definition: DefinitionId| {
        let folder = directory.definitions[definition].file.folder();
        let nearest = |&name: &NameId| {
            *known.entry((name, folder)).or_insert_with(|| directory.nearest(name, folder))
        };
        Instance { definition, uses: directory.needs[definition].iter().map(nearest).collect() }
    };
    (0..directory.definitions.len()).map(instance).collect()
}

struct Search<'s> {
    directory: &'s Directory<'s>,
    varies: Vec<bool>,
    instances: Vec<Instance>,
    roots: Vec<usize>,
    steps: usize,
    most_steps: usize,
}

/// At one name: which of its versions is taken, and how many it has.
type Choice = (usize, usize);

impl Search<'_> {
    /// Tries each combination of versions, and returns the types for which it ran out of steps. The
    /// types take turns, so that one with very many combinations does not starve the others.
    fn try_all(
        &mut self,
        types: Vec<DefinitionId>,
        rivals: &[Vec<DefinitionId>],
    ) -> Vec<DefinitionId> {
        let mut waiting =
            VecDeque::from_iter(types.into_iter().map(|it| (it, Vec::<Choice>::new())));
        while self.steps < self.most_steps
            && let Some((root, mut choices)) = waiting.pop_front()
        {
            let mut made = 0;
            self.add(root, |name| {
                if made == choices.len() {
                    choices.push((0, rivals[name].len()));
                }
                made += 1;
                rivals[name][choices[made - 1].0]
            });
            // As in counting, the last choice that can moves on, and those after it start again.
            while choices.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
            if let Some((taken, _)) = choices.last_mut() {
                *taken += 1;
                waiting.push_back((root, choices));
            }
        }
        Vec::from_iter(BTreeSet::from_iter(waiting.into_iter().map(|(root, _)| root)))
    }

    /// Tries the likeliest combinations: all versions from one folder, or from nearest to it.
    fn try_folders(
        &mut self,
        types: &[DefinitionId],
        rivals: &[Vec<DefinitionId>],
        originals: &[DefinitionId],
    ) {
        let directory = self.directory;
        let contested = directory.meanings.iter().zip(rivals).filter(|(_, it)| it.len() > 1);
        let holders = contested.flat_map(|(meanings, _)| meanings);
        let folders =
            BTreeSet::from_iter(holders.map(|&it| directory.definitions[it].file.folder()));
        self.steps = 0;
        for folder in folders {
            for &root in types {
                if self.steps >= self.most_steps {
                    return;
                }
                let mut compared = 0;
                self.add(root, |name| {
                    compared += directory.meanings[name].len();
                    originals[directory.nearest(name, folder)]
                });
                self.steps += compared;
            }
        }
    }

    /// Adds one version of `root`. As in generated code, a name means the same all through it.
    fn add(&mut self, root: DefinitionId, mut choose: impl FnMut(NameId) -> DefinitionId) {
        let (directory, mut next) = (self.directory, self.instances.len());
        let own_name = directory.names.get_index_of(&directory.definitions[root].full_name);
        let mut chosen = HashMap::from_iter(own_name.map(|name| (name, root)));
        let mut copies = HashMap::from_iter([(root, next)]);
        self.roots.push(next);
        self.instances.push(Instance { definition: root, uses: Vec::new() });
        while let Some(&Instance { definition, .. }) = self.instances.get(next) {
            let members = directory.definitions[definition].members().iter();
            self.steps += 1 + members.map(|it| 1 + it.dimensions.len()).sum::<usize>();
            for &name in &directory.needs[definition] {
                let mut used = *chosen.entry(name).or_insert_with(|| choose(name));
                if self.varies[used] {
                    used = *copies.entry(used).or_insert_with(|| {
                        self.instances.push(Instance { definition: used, uses: Vec::new() });
                        self.instances.len() - 1
                    });
                }
                self.instances[next].uses.push(used);
            }
            next += 1;
        }
    }
}
