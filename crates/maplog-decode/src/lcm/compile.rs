//! From definitions to the layouts of each fingerprint.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::catalog::Catalog;
use super::directory::{DefinitionId, Directory};
use super::fingerprint::{Fingerprints, Hashes};
use super::known::{Layout, Rank, Source};
use super::notes::Notes;
use super::scheme::Scheme;
use super::syntax::{Definition, qualified};
use super::versions::{Instance, Versions};
use super::{TypeFileError, versions};

pub(super) type Layouts = BTreeMap<Key, Layout>;

/// What the types of one layout have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    /// As a payload's first bytes give it, read big-endian.
    pub(super) fingerprint: u64,
    rank: Rank,
    layout: u64,
    big_endian: bool,
}

/// Adds the types to `layouts`. Without `notes`, those that cannot be used are left out in silence.
pub(super) fn compile(
    definitions: &[Definition<'_>],
    source: Source,
    layouts: &mut Layouts,
    notes: Option<&mut Notes>,
) -> Result<(), TypeFileError> {
    let (directory, schemes) = (Directory::new(definitions), distinct_schemes(definitions, source));
    let own = Vec::from_iter(definitions.iter().map(|it| Hashes::of(it, Scheme::LcmGen)));
    let ways = if source == Source::Zcm { schemes.len() } else { 1 };
    let Versions { instances, roots, unfinished } = versions::find(&directory, &own, ways);
    let catalog = Arc::new(Catalog::new(definitions, instances));
    let instances = &catalog.instances;
    let mut fingerprints = Vec::from_iter(
        schemes
            .iter()
            .map(|(scheme, own)| (*scheme, Fingerprints::new(definitions, own, instances))),
    );
    let (mut is_loaded, mut partly) =
        (vec![false; definitions.len()], BTreeSet::from_iter(unfinished));
    for root in roots {
        let hashes = fingerprints.iter_mut().map(|(scheme, it)| Some((*scheme, it.of(root)?)));
        let mut hashes = Vec::from_iter(hashes.map_while(|it| it));
        if hashes.len() < schemes.len() {
            partly.insert(instances[root].definition);
        }
        is_loaded[instances[root].definition] |= !hashes.is_empty();
        hashes.dedup_by_key(|(_, it)| *it);
        for key in hashes.into_iter().flat_map(|(scheme, it)| keys(source, scheme, it)) {
            let layout = layouts.entry(key).or_insert_with_key(|key| Layout {
                names: BTreeMap::new(),
                plan: catalog.plan(root, key.big_endian),
                catalog: Arc::clone(&catalog),
                rank: key.rank,
                is_order_open: source == Source::Zcm && key.big_endian,
                embedded: Vec::new(),
            });
            layout.names.entry(name_of(&directory, instances, root)).or_insert(root);
        }
    }
    let Some(notes) = notes else { return Ok(()) };
    for id in partly.into_iter().filter(|&it| is_loaded[it]) {
        let Definition { file, name, full_name, .. } = &definitions[id];
        let message =
            format!("the types in {full_name:.200} have too many versions to try them all");
        notes.add(|| file.error(name.offset, message), "name fewer files if it does not decode");
    }
    pass_over(&directory, &is_loaded, notes)
}

/// The schemes that give different hashes for these definitions, each with those hashes.
fn distinct_schemes(definitions: &[Definition<'_>], source: Source) -> Vec<(Scheme, Vec<Hashes>)> {
    let mut distinct = Vec::new();
    for scheme in if source == Source::Zcm { Scheme::of_zcm() } else { Scheme::of_lcm() } {
        let own = Vec::from_iter(definitions.iter().map(|it| Hashes::of(it, scheme)));
        if distinct.iter().all(|(_, earlier)| *earlier != own) {
            distinct.push((scheme, own));
        }
    }
    distinct
}

/// Some ZCM writers reverse the fingerprint too when they write little-endian.
fn keys(source: Source, scheme: Scheme, hashes: Hashes) -> impl Iterator<Item = Key> {
    let Hashes { fingerprint, layout, hides_sizes } = hashes;
    let rank = Rank { source, is_skymarshals: scheme == Scheme::Skymarshal, hides_sizes };
    let reversed = Key { fingerprint: fingerprint.swap_bytes(), rank, layout, big_endian: false };
    let reversed = (source == Source::Zcm).then_some(reversed);
    std::iter::once(Key { fingerprint, rank, layout, big_endian: true }).chain(reversed)
}

/// A type whose file declares no package is in the one where it finds its members' types.
fn name_of(directory: &Directory<'_>, instances: &[Instance], id: usize) -> String {
    let Instance { definition, uses } = &instances[id];
    let used = directory.needs[*definition].iter().zip(uses);
    let package = used
        .filter(|(name, _)| !directory.names[**name].contains('.'))
        .map(|(_, &used)| directory.definitions[instances[used].definition].package())
        .find(|package| !package.is_empty());
    qualified(package.unwrap_or_default(), &directory.definitions[*definition].full_name)
}

/// Notes each type that was not loaded. In a file that was named, it is an error.
fn pass_over(
    directory: &Directory<'_>,
    is_loaded: &[bool],
    notes: &mut Notes,
) -> Result<(), TypeFileError> {
    let all = directory.definitions.iter().enumerate();
    for (id, Definition { file, full_name, .. }) in all.filter(|(id, _)| !is_loaded[*id]) {
        if file.is_named {
            return Err(fault(directory, id));
        }
        notes.add(|| fault(directory, id), &format!("{full_name:.200} is passed over"));
    }
    Ok(())
}

fn fault(directory: &Directory<'_>, id: DefinitionId) -> TypeFileError {
    let user = &directory.definitions[id];
    let mut needs = user.nested().zip(&directory.needs[id]);
    let Some((member, &name)) = needs.find(|(_, name)| directory.lacks[id] == Some(**name)) else {
        return user.file.error(user.name.offset, "this type's members nest too deeply to hash");
    };
    let reason = if directory.is_defined[name] {
        "needs a type that is not defined in these files"
    } else {
        "is neither a primitive type nor defined in these files"
    };
    user.file.error(member.type_name.offset, format!("{:.200} {reason}", directory.names[name]))
}
