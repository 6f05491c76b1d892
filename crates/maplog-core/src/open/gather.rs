//! From the paths that the user gave to the list of a log's files.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::member::{Member, Origin};
use super::tree::Walk;
use super::{FileOptions, folder, load, repeats, runs};
use crate::names::{NaturalKey, folder_of, plain_name};
use crate::{Error, ErrorKind, Format, Notice};

pub(super) type Folders = BTreeSet<(PathBuf, Format)>;

/// Whether a folder that has no log of its own stands for those below it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    OwnLogs,
    Fleets,
}

#[derive(Default)]
pub(super) struct Gathered {
    /// In log order.
    pub(super) members: Vec<Member>,
    /// The folders that were listed for them.
    pub(super) folders: Folders,
    /// The named folders of which only their own log is read.
    pub(super) shallow: Vec<PathBuf>,
}

/// The files of the log at `paths`.
pub(super) fn gather(
    paths: &[PathBuf],
    depth: Depth,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<Gathered, Error> {
    let (mut members, mut walk) = (Vec::new(), Walk::new(options));
    let (mut roots, mut shallow) = (Vec::new(), Vec::new());
    for path in paths {
        let is_matched = options.matched.as_ref().is_some_and(|it| it.contains(path));
        let is_folder = path != Path::new(load::STDIN) && path.is_dir();
        let known = notices.len();
        match (is_matched, is_folder) {
            (false, false) => members.push(Member::named(path, options.format)),
            (true, false) => members.extend(folder::run::matched(path, options, notices)),
            (true, true) => {
                members.extend(walk.members(path, notices)?);
                roots.extend((paths.len() == 1).then_some(path.as_path()));
            }
            (false, true) => match folder::members(path, options, notices) {
                Ok(own) => {
                    members.extend(own);
                    shallow.push(path.clone());
                }
                Err(error) if depth == Depth::Fleets && is_without_log(&error) => {
                    notices.truncate(known);
                    let (is_new, below) = (!walk.has_entered(path), walk.members(path, notices)?);
                    if is_new && !has_readable(&below) {
                        return Err(error);
                    }
                    members.extend(below);
                    roots.push(path.as_path());
                }
                Err(error) => return Err(error),
            },
        }
    }
    if let (Some(first), Some(_), false) = (paths.first(), &options.matched, has_readable(&members))
    {
        let kind = ErrorKind::NoLogs("a glob matched it, and nothing that is a log".to_owned());
        return Err(Error::new(first, kind));
    }
    // A folder counts even if all its files turn out to be repeats.
    let folders = listed_folders(&members);
    repeats::remove(&mut members, notices);
    if paths.len() > 1 {
        members = complete_named_streams(&members, options);
        link_named_segments(&mut members, notices);
    }
    let is_fleet = !roots.is_empty() || options.matched.is_some();
    runs::assign(&mut members, &roots, is_fleet);
    if paths.len() > 1 || is_fleet {
        name_streams(&mut members, notices);
    }
    Ok(Gathered { members, folders, shallow })
}

fn is_without_log(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::NoLogs(_))
}

fn has_readable(members: &[Member]) -> bool {
    members.iter().any(|member| member.failure.is_none())
}

/// Each folder once, by the first path that led to it.
fn listed_folders(members: &[Member]) -> Folders {
    let listed = members.iter().filter(|member| member.origin == Origin::Listed);
    let mut folders: Folders =
        listed.filter_map(|it| Some((folder_of(&it.path).to_owned(), it.format?))).collect();
    let mut seen = HashSet::new();
    folders.retain(|(folder, format)| seen.insert((real(folder), *format)));
    folders
}

fn real(folder: &Path) -> PathBuf {
    fs::canonicalize(folder).unwrap_or_else(|_| folder.to_owned())
}

fn are_named_siblings(one: &Member, next: &Member) -> bool {
    let [here, there] = [one, next].map(|it| folder_of(&it.path));
    [one, next].iter().all(|it| it.origin == Origin::Named && it.is_segment())
        && (here == there || real(here) == real(there))
}

/// Where all segments of a folder are named in order, as by a shell's `*`, adds those that are gone.
fn complete_named_streams(members: &[Member], options: &FileOptions) -> Vec<Member> {
    let with_implied = |run: &[Member]| {
        let [first, _, ..] = run else { return None };
        let names = run.iter().map(|member| plain_name(&member.path));
        names.eq(segments_beside(first)).then_some(())?;
        let options = FileOptions { format: first.likely_format(), ..options.clone() };
        let listed = folder::members(folder_of(&first.path), &options, &mut Vec::new()).ok()?;
        listed.iter().any(|member| member.origin == Origin::Implied).then_some(listed)
    };
    let runs = members.chunk_by(are_named_siblings);
    runs.flat_map(|run| with_implied(run).unwrap_or_else(|| run.to_vec())).collect()
}

/// Tells segments that were named one after another of their successors, as their folder would.
fn link_named_segments(members: &mut [Member], notices: &mut Vec<Notice>) {
    for run in members.chunk_by_mut(are_named_siblings).filter(|run| run.len() > 1) {
        let present = segments_beside(&run[0]);
        for place in 1..run.len() {
            let [name, next] = [place - 1, place].map(|it| plain_name(&run[it].path));
            let following = present.partition_point(|it| NaturalKey(it) <= NaturalKey(&name));
            // Offsets that the user chose not to read are not lost.
            match present.get(following).filter(|it| NaturalKey(it) < NaturalKey(&next)) {
                Some(skipped) => {
                    let message = format!("it is followed by {skipped}, which was not named next");
                    notices.push(Notice::new(&run[place - 1].path, message));
                }
                None if NaturalKey(&name) < NaturalKey(&next) => {
                    run[place - 1].set.successor = Some(next);
                }
                None => {}
            }
        }
    }
}

/// The names of the segments in `member`'s folder, in order.
fn segments_beside(member: &Member) -> Vec<String> {
    let entries = fs::read_dir(folder_of(&member.path)).into_iter().flatten().flatten();
    let siblings = entries.map(|entry| Member::named(&entry.path(), member.format));
    let mut names: Vec<_> =
        siblings.filter(Member::is_segment).map(|it| plain_name(&it.path)).collect();
    names.sort_by(|one, other| NaturalKey(one).cmp(&NaturalKey(other)));
    names
}

/// Where segments of several folders meet, each takes its folder's name, as in a broker's folder.
fn name_streams(members: &mut [Member], notices: &mut Vec<Notice>) {
    let mut streams: BTreeMap<PathBuf, Vec<&mut Member>> = BTreeMap::new();
    for run in members.chunk_by_mut(|one, next| folder_of(&one.path) == folder_of(&next.path)) {
        let folder = real(folder_of(&run[0].path));
        for segment in run.iter_mut().filter(|member| member.is_segment()) {
            streams.entry(folder.clone()).or_default().push(segment);
        }
    }
    if streams.len() < 2 {
        return;
    }
    let mut taken = HashMap::new();
    for (real_folder, segments) in streams {
        let folder = folder_of(&segments[0].path).to_owned();
        let name = folder.file_name().or(real_folder.file_name()).unwrap_or_default();
        if let Some(other) = taken.insert(name.to_owned(), folder.clone()) {
            let message =
                format!("it has the name of {}, so they count as one stream", other.display());
            notices.push(Notice::new(&folder, message));
        }
        for segment in segments {
            segment.set.stream.get_or_insert_with(|| name.as_encoded_bytes().into());
        }
    }
}
