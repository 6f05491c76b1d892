//! Looking below a folder for logs that opening it leaves out.

use std::cell::LazyCell;
use std::collections::{HashSet, VecDeque};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::detect::{self, Verdict};
use crate::names::{NaturalKey, folder_of, plain_name};
use crate::{Error, ErrorKind, LogFile, Notice};

// Opening must stay cheap, whatever lies below.
const MOST_ENTRIES: usize = 50_000;
const MOST_OPENED: usize = 500;
/// After this many files that are no logs, the others in their folder are taken to be none.
const MOST_MISSES: usize = 8;
/// Enough for the first fragment of a block log.
const HEAD_LEN: u64 = 32 * 1024 + 16;
const FOLDERS_SHOWN: usize = 6;

/// Tells of the logs below each of `roots` that are not among `files`.
pub(super) fn notices<'r>(
    roots: impl Iterator<Item = &'r PathBuf>,
    files: &[LogFile],
) -> Vec<Notice> {
    let folders: HashSet<&Path> = files.iter().map(|file| folder_of(file.path())).collect();
    // The user may have named a log too, by any path.
    let real = LazyCell::new(|| {
        HashSet::<PathBuf>::from_iter(files.iter().flat_map(|it| it.path().canonicalize()))
    });
    let notice = |root: &PathBuf| {
        let mut found = Found::search(root, |folder| folders.contains(folder));
        found.logs.retain(|log| !log.canonicalize().is_ok_and(|it| real.contains(&it)));
        let message = match found.list(root) {
            Some(list) => {
                format!(
                    "logs in subfolders are left out: {list}. Name a folder to read its log, or add /** to read all"
                )
            }
            None if found.is_partial => {
                "its subfolders are left out, and too many to search for logs".into()
            }
            None => return None,
        };
        Some(Notice::new(root, message))
    };
    roots.filter_map(notice).collect()
}

/// Adds what lies in or below a folder to the error that it has no log.
pub(super) fn explain(error: Error) -> Error {
    let (root, ErrorKind::NoLogs(listing)) = (error.path(), error.kind()) else { return error };
    let found = Found::search(root, |_| false);
    let more = match (found.list(root), &found.unread) {
        (Some(list), _) => format!("There are logs below it: {list}"),
        (None, Some((path, kind))) => format!("{} seems to be {kind}", relative(path, root)),
        (None, None) => return error,
    };
    Error::new(root, ErrorKind::NoLogs(format!("{listing}. {more}")))
}

#[derive(Default)]
struct Found {
    /// Those in subfolders, the nearest first.
    logs: Vec<PathBuf>,
    /// The first log of a kind that maplog does not read.
    unread: Option<(PathBuf, &'static str)>,
    opened: usize,
    /// Whether the search ran into a limit.
    is_partial: bool,
}

impl Found {
    /// Links to folders are not followed, and folders that `is_read` are not entered.
    fn search(root: &Path, is_read: impl Fn(&Path) -> bool) -> Self {
        let (mut found, mut queue) = (Self::default(), VecDeque::from([root.to_owned()]));
        let mut entries_left = MOST_ENTRIES;
        while let Some(folder) = queue.pop_front().filter(|_| !found.is_partial) {
            let (mut files, mut folders, is_root) = (Vec::new(), Vec::new(), folder == root);
            for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
                entries_left -= usize::from(!is_root);
                if entries_left == 0 {
                    found.is_partial = true;
                    break;
                }
                let is_folder = entry.file_type().is_ok_and(|it| it.is_dir());
                if is_folder { &mut folders } else { &mut files }.push(entry.path());
            }
            folders.sort();
            queue.extend(folders.into_iter().filter(|it| !is_read(it)));
            if !is_read(&folder) {
                found.examine(files, is_root);
            }
        }
        found
    }

    fn examine(&mut self, files: Vec<PathBuf>, is_root: bool) {
        let mut files = Vec::from_iter(files.into_iter().map(|path| {
            let name = plain_name(&path);
            (detect::by_name(&name).is_none(), name, path)
        }));
        files.sort_by(|one, other| {
            (one.0, NaturalKey(&one.1)).cmp(&(other.0, NaturalKey(&other.1)))
        });
        let mut misses = 0;
        for (has_other_name, _, path) in files {
            self.is_partial |= self.opened == MOST_OPENED;
            if misses == MOST_MISSES || self.opened == MOST_OPENED {
                return;
            }
            self.opened += 1;
            let head = head_of(&path).unwrap_or_default();
            let is_log = matches!(detect::probe(&head), Some(Verdict::Log(_)))
                || !has_other_name && detect::compression(&head).is_some();
            if is_log && !is_root {
                self.logs.push(path);
                continue;
            }
            misses += 1;
            if self.unread.is_none() {
                self.unread = detect::unread_log(&head).map(|kind| (path, kind));
            }
        }
    }

    /// The first log of each folder, and how many others it has.
    fn list(&self, root: &Path) -> Option<String> {
        let folders = self.logs.chunk_by(|one, next| one.parent() == next.parent());
        let describe = |logs: &[PathBuf]| match (relative(&logs[0], root), logs.len() - 1) {
            (first, 0) => first,
            (first, others) => format!("{first} and {others} beside it"),
        };
        let mut parts: Vec<_> = folders.clone().take(FOLDERS_SHOWN).map(describe).collect();
        match folders.count().saturating_sub(FOLDERS_SHOWN) {
            _ if parts.is_empty() => return None,
            _ if self.is_partial => parts.push("and perhaps others".to_owned()),
            0 => {}
            1 => parts.push("and those of 1 more folder".to_owned()),
            more => parts.push(format!("and those of {more} more folders")),
        }
        Some(parts.join(", "))
    }
}

fn head_of(path: &Path) -> Option<Vec<u8>> {
    // Opening a pipe would wait for its writer.
    let (file, mut head) = (path.is_file().then(|| File::open(path))?.ok()?, Vec::new());
    file.take(HEAD_LEN).read_to_end(&mut head).ok().map(|_| head)
}

fn relative(path: &Path, root: &Path) -> String {
    path.strip_prefix(root).unwrap_or(path).to_string_lossy().into_owned()
}
