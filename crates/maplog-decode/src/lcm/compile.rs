//! From the text of all files to the types of each fingerprint.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::directory::{DefinitionId, Directory};
use super::files::TypeFile;
use super::fingerprint::{Fingerprints, Hashes};
use super::known::{Known, Layout, Table};
use super::notes::Notes;
use super::syntax::{Definition, qualified};
use super::versions::{Instance, Versions};
use super::{TypeFileError, parser, plans, versions};
use crate::plan::{Plan, Trailer};

pub(super) fn compile(files: &[TypeFile], notes: &mut Notes) -> Result<Table, TypeFileError> {
    let definitions = parse_all(files, notes)?;
    let directory = Directory::new(&definitions);
    let own = Vec::from_iter(definitions.iter().map(Hashes::of));
    let Versions { instances, roots, unfinished } = versions::find(&directory, &own);
    let (nodes, mut layouts) = (plans::nodes(&definitions, &instances), BTreeMap::new());
    let mut fingerprints = Fingerprints::new(&definitions, &own, &instances);
    let (mut is_loaded, mut partly) =
        (vec![false; definitions.len()], BTreeSet::from_iter(unfinished));
    for root in roots {
        let Some(hashes) = fingerprints.of(root) else {
            partly.insert(instances[root].definition);
            continue;
        };
        let layout = layouts.entry(hashes).or_insert_with(|| Layout {
            names: BTreeSet::new(),
            plan: Arc::new(Plan::new(Arc::clone(&nodes), root, true, Trailer::Anything)),
        });
        layout.names.insert(name_of(&directory, &instances, root));
        is_loaded[instances[root].definition] = true;
    }
    for id in partly.into_iter().filter(|&it| is_loaded[it]) {
        let Definition { file, name, full_name, .. } = &definitions[id];
        let message =
            format!("the types in {full_name:.200} have too many versions to try them all");
        notes.add(|| file.error(name.offset, message), "name fewer files if it does not decode");
    }
    pass_over(&directory, &is_loaded, notes)?;
    let layouts = Vec::from_iter(layouts);
    let known = layouts.chunk_by(|(a, _), (b, _)| a.fingerprint == b.fingerprint).map(|alike| {
        (alike[0].0.fingerprint, Known::new(alike.iter().map(|(_, it)| it.clone()).collect()))
    });
    Ok(known.collect())
}

fn parse_all<'f>(
    files: &'f [TypeFile],
    notes: &mut Notes,
) -> Result<Vec<Definition<'f>>, TypeFileError> {
    let mut definitions = Vec::new();
    for file in files {
        match parser::parse(file, notes) {
            Ok(found) => definitions.extend(found),
            Err(mistake) if file.is_named => return Err(mistake),
            Err(mistake) => notes.add(|| mistake, "the file is passed over"),
        }
    }
    Ok(definitions)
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
