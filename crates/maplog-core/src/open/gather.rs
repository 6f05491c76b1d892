//! From the paths that the user gave to the list of a log's files.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::member::{Member, Origin};
use super::{FileOptions, folder, load, repeats};
use crate::names::{NaturalKey, folder_of, plain_name};
use crate::{Error, Format, Notice};

pub(super) type Folders = BTreeSet<(PathBuf, Format)>;

/// The files of the log at `paths`, in log order, and the folders that were listed for them.
pub(super) fn gather(
    paths: &[PathBuf],
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<(Vec<Member>, Folders), Error> {
    let mut members = Vec::new();
    for path in paths {
        if path != Path::new(load::STDIN) && path.is_dir() {
            members.extend(folder::members(path, options, notices)?);
        } else {
            members.push(Member::named(path, options.format));
        }
    }
    // A folder counts even if all its files turn out to be repeats.
    let folders = listed_folders(&members);
    repeats::remove(&mut members, notices);
    if paths.len() > 1 {
        members = complete_named_streams(&members, options);
        link_named_segments(&mut members, notices);
        name_streams(&mut members, notices);
    }
    Ok((members, folders))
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
