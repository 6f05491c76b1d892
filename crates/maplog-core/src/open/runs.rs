//! Telling which run each file of a log belongs to, and naming the runs.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::member::{Member, Origin};
use crate::file::RunPlace;
use crate::names::{folder_of, plain_name, without_part_number};

/// Gives each of `members` its run. Those of a fleet were looked for below `roots`.
pub(super) fn assign(members: &mut [Member], roots: &[&Path], is_in_fleet: bool) {
    let is_one_run = members.array_windows().all(|[one, next]| are_of_one_run(one, next));
    if is_one_run && !is_in_fleet {
        return;
    }
    let current = std::env::current_dir().unwrap_or_default();
    let absolute = |path: &Path| without_dots(&current.join(path));
    let paths = Vec::from_iter(paths_of_runs(members).iter().map(|it| absolute(it)));
    let roots = Vec::from_iter(roots.iter().map(|root| absolute(root)));
    let parents = paths.iter().filter(|path| !roots.contains(path)).map(|it| folder_of(it));
    let shared = shared_folder(roots.iter().map(PathBuf::as_path).chain(parents));
    let below = |path: &Path| Arc::<Path>::from(path.strip_prefix(&shared).unwrap_or(path));

    let runs = members.chunk_by_mut(are_of_one_run).zip(&paths).enumerate();
    for (number, (run, path)) in runs {
        let name = if *path == shared { Path::new(".").into() } else { below(path) };
        for member in run {
            let folder = Some(below(&absolute(folder_of(&member.path))));
            let name = (!is_one_run).then(|| Arc::clone(&name));
            member.run = RunPlace { number, name, folder, is_in_fleet };
        }
    }
}

/// The folder of a member's run, and the recording in it unless the run is all of the folder's log.
fn run_of(member: &Member) -> (&Path, Option<String>) {
    let (folder, name) = (folder_of(&member.path), plain_name(&member.path));
    if member.origin == Origin::Unlisted {
        return (&member.path, None);
    }
    if member.set.stream.is_some() {
        return (folder_of(folder), None);
    }
    let is_named = member.origin == Origin::Named;
    let is_of_folder = member.likely_format().map(crate::Format::rules).is_some_and(|rules| {
        !rules.is_recording(&name) && (!is_named || rules.suggested_by(&name))
    });
    (folder, (!is_of_folder).then(|| without_part_number(&name).to_owned()))
}

fn are_of_one_run(one: &Member, next: &Member) -> bool {
    run_of(one) == run_of(next)
}

/// A run that has a listed folder to itself goes by that, and any other by its file or its parts' stem.
fn paths_of_runs(members: &[Member]) -> Vec<PathBuf> {
    let runs = Vec::from_iter(members.chunk_by(are_of_one_run));
    let neighbours = runs.chunk_by(|one, next| run_of(&one[0]).0 == run_of(&next[0]).0);
    let path = |run: &[Member], is_alone: bool| match run_of(&run[0]) {
        (folder, None) => folder.to_owned(),
        (folder, _) if is_alone && run[0].origin != Origin::Named => folder.to_owned(),
        _ if run.len() == 1 => run[0].path.clone(),
        (folder, Some(stem)) => folder.join(stem),
    };
    neighbours.flat_map(|runs| runs.iter().map(|run| path(run, runs.len() == 1))).collect()
}

/// Going by the text alone, so that a link keeps the name that the user knows it by.
fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = plain.pop(),
            part => plain.push(part),
        }
    }
    plain
}

fn shared_folder<'p>(folders: impl Iterator<Item = &'p Path>) -> PathBuf {
    let shared = folders.reduce(|shared, folder| {
        shared.ancestors().find(|it| folder.starts_with(it)).unwrap_or(Path::new(""))
    });
    shared.map(Path::to_owned).unwrap_or_default()
}
