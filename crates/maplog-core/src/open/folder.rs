//! Finding the log in a folder.

pub(super) mod run;
mod server;

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::detect::{self, Verdict};
use super::member::{Member, Origin};
use super::{FileOptions, vanished};
use crate::bytes::spool::inflate;
use crate::bytes::{Access, SharedBytes, head, let_settle};
use crate::format::contract::{Candidate, SetContext};
use crate::names::plain_name;
use crate::{Error, ErrorKind, Format, Notice};

/// How far into each file of a folder intact records are looked for.
const DEPTH: usize = 1 << 20;
/// How much of a file's start a format gets to order it by.
const HEAD_LEN: usize = 64;
/// How many names an error lists.
const NAMES_SHOWN: usize = 6;

/// The files of the log in `folder`, in log order.
pub(super) fn members(
    folder: &Path,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Member>, Error> {
    let known = notices.len();
    let error = match own_members(folder, options, notices) {
        // A server may well keep some of its other files from this user.
        Err(error) if matches!(error.kind(), ErrorKind::NoLogs(_) | ErrorKind::Io(_)) => error,
        settled => return settled,
    };
    let Some((format, place)) = server::streams_in(folder, options.format) else {
        return Err(error);
    };
    notices.truncate(known);
    let folders = if place.exists() { Listing::read(&place, notices)?.folders } else { Vec::new() };
    let members = streams(&folders, format, options, notices)?;
    let beside = format.rules().beside_streams(&place);
    if members.is_empty() {
        return Err(beside.map_or(error, |it| server::without_streams(folder, &it)));
    }
    notices.extend(beside.map(|it| server::left_out(&place, &it)));
    Ok(members)
}

/// The files in `folder` itself, or else those of the streams that are its subfolders.
fn own_members(
    folder: &Path,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Member>, Error> {
    let wanted = options.format;
    let listing = Listing::read(folder, notices)?;
    let mut files = examine_all(listing.files.iter(), options, notices)?;
    files.extend(listing.implied(folder));
    let mut members = match wanted.map_or_else(|| sole_format(folder, &files), |it| Ok(Some(it)))? {
        Some(format) => select(files, format, None, notices)?,
        None => Vec::new(),
    };
    if members.is_empty() {
        let nesting = Format::ALL.iter().filter(|format| format.rules().has_stream_folders());
        for &format in nesting.filter(|&&format| wanted.is_none_or(|it| it == format)) {
            members.extend(streams(&listing.folders, format, options, notices)?);
        }
    }
    if members.is_empty() {
        return Err(Error::new(folder, ErrorKind::NoLogs(listing.describe())));
    }
    Ok(members)
}

/// The members of each subfolder that holds a stream, named after that subfolder.
fn streams(
    folders: &[PathBuf],
    format: Format,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Member>, Error> {
    let mut members = Vec::new();
    for folder in folders {
        let listing = match Listing::read(folder, notices) {
            Ok(listing) => listing,
            Err(error) => {
                notices.push(Notice::new(folder, format!("left out: {}", error.kind())));
                continue;
            }
        };
        let named = listing.files.iter().filter(|it| format.rules().suggested_by(&plain_name(it)));
        let stream = folder.file_name().map(OsStr::as_encoded_bytes);
        let mut files = examine_all(named, options, notices)?;
        files.extend(listing.implied(folder));
        members.extend(select(files, format, stream, notices)?);
    }
    Ok(members)
}

#[derive(Default)]
struct Listing {
    files: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    /// Of the entries that are named as logs are, and cannot be reached.
    failures: Vec<Error>,
}

impl Listing {
    fn read(folder: &Path, notices: &mut Vec<Notice>) -> Result<Self, Error> {
        let mut listing = Self::read_all(folder, notices)?;
        listing.failures.pop().map_or(Ok(listing), Err)
    }

    fn read_all(folder: &Path, notices: &mut Vec<Notice>) -> Result<Self, Error> {
        let mut listing = Self::default();
        for entry in fs::read_dir(folder).map_err(Error::io(folder))? {
            let path = entry.map_err(Error::io(folder))?.path();
            match fs::metadata(&path) {
                Ok(about) if about.is_dir() => listing.folders.push(path),
                Ok(about) if about.is_file() => listing.files.push(path),
                Err(error) if detect::by_name(&plain_name(&path)).is_some() => {
                    if vanished::is_cause(&path, &error) {
                        notices.push(vanished::notice(&path));
                    } else {
                        listing.failures.push(Error::io(&path)(error));
                    }
                }
                // Sockets, pipes and the dangling links that browsers use as locks.
                _ => {}
            }
        }
        listing.files.sort();
        listing.folders.sort();
        listing.failures.sort_by(|one, other| one.path().cmp(other.path()));
        Ok(listing)
    }

    /// The files that are gone, going by the sidecars that they left behind.
    fn implied(&self, folder: &Path) -> Vec<Examined> {
        let names: HashSet<String> = self.files.iter().map(|path| plain_name(path)).collect();
        let owner = |sidecar: &Path| {
            Format::ALL.iter().find_map(|format| format.rules().owner(&file_name(sidecar)))
        };
        let orphans: Vec<_> = (self.files.iter())
            .filter_map(|sidecar| Some((sidecar, owner(sidecar)?)))
            .filter(|(_, name)| !names.contains(name))
            .collect();
        if !orphans.is_empty() {
            let_settle(&[folder]);
        }
        let implied = orphans.into_iter().filter_map(|(sidecar, name)| {
            let path = folder.join(&name);
            let is_lost = sidecar.exists() && !path.exists();
            let candidate = Candidate { path, name, recognised: false, head: Vec::new() };
            is_lost.then_some(Examined { verdict: Verdict::Unclear, candidate, is_implied: true })
        });
        implied.collect()
    }

    fn describe(&self) -> String {
        let folders = self.folders.iter().map(|path| format!("{}/", file_name(path)));
        let names: Vec<String> =
            self.files.iter().map(|path| file_name(path)).chain(folders).collect();
        if names.is_empty() {
            "it is empty".to_owned()
        } else {
            format!("it holds {}", some_of(&names))
        }
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn some_of(names: &[String]) -> String {
    let shown = names[..names.len().min(NAMES_SHOWN)].join(", ");
    match names.len().saturating_sub(NAMES_SHOWN) {
        0 => shown,
        others => format!("{shown} and {others} more"),
    }
}

#[derive(Clone)]
struct Examined {
    verdict: Verdict,
    candidate: Candidate,
    is_implied: bool,
}

impl Examined {
    fn format_by_contents(&self) -> Option<Format> {
        match self.verdict {
            Verdict::Log(format) | Verdict::Unsupported(format, _) => Some(format),
            _ => None,
        }
    }

    fn format_by_name(&self) -> Option<Format> {
        detect::by_name(&self.candidate.name).filter(|_| matches!(self.verdict, Verdict::Unclear))
    }
}

fn is_neighbour(path: &Path) -> bool {
    let name = plain_name(path);
    Format::ALL.iter().any(|format| format.rules().is_neighbour(&name))
}

/// Examines the files that could be part of a log. Only one is open at a time.
fn examine_all<'p>(
    paths: impl Iterator<Item = &'p PathBuf>,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Examined>, Error> {
    let mut files = Vec::new();
    for path in paths.filter(|path| !is_neighbour(path)) {
        match examine(path, options) {
            Ok(file) => files.push(file),
            Err(error) if vanished::is_cause(path, &error) => notices.push(vanished::notice(path)),
            Err(error) => return Err(Error::io(path)(error)),
        }
    }
    Ok(files)
}

fn examine(path: &Path, options: &FileOptions) -> io::Result<Examined> {
    let read_start = |file: File| {
        let mut start = Vec::new();
        file.take(DEPTH as u64).read_to_end(&mut start).map(|_| SharedBytes::owned(start))
    };
    let opened = File::open(path)
        .and_then(|it| if options.copy { read_start(it) } else { SharedBytes::map(&it) });
    let mut bytes = opened?;
    bytes.expect(Access::Random);
    if detect::probe(&bytes).is_none() {
        bytes.will_need(0..DEPTH);
    }
    if let Some(codec) = detect::compression(&bytes) {
        let mut start = Vec::new();
        let _stopped_or_ended = inflate(codec, &bytes, |more| {
            start.extend_from_slice(more);
            if start.len() < DEPTH { Ok(()) } else { Err(()) }
        });
        bytes = SharedBytes::owned(start);
    }
    let verdict = detect::examine(&bytes, DEPTH);
    let candidate = Candidate {
        path: path.to_owned(),
        name: plain_name(path),
        recognised: matches!(verdict, Verdict::Log(_)),
        head: head(&bytes, HEAD_LEN).to_vec(),
    };
    Ok(Examined { verdict, candidate, is_implied: false })
}

/// The one format of the files, by their contents or else by their names.
fn sole_format(folder: &Path, files: &[Examined]) -> Result<Option<Format>, Error> {
    let group_by = |format_of: fn(&Examined) -> Option<Format>| {
        let mut names: BTreeMap<Format, Vec<String>> = BTreeMap::new();
        for file in files {
            if let Some(format) = format_of(file) {
                names.entry(format).or_default().push(file_name(&file.candidate.path));
            }
        }
        names
    };
    let mut found = group_by(Examined::format_by_contents);
    if found.is_empty() {
        found = group_by(Examined::format_by_name);
    }
    if found.len() > 1 {
        let lists = found.iter().map(|(format, names)| format!("{format} ({})", some_of(names)));
        let lists = lists.collect::<Vec<_>>().join("; ");
        return Err(Error::new(folder, ErrorKind::SeveralFormats(lists)));
    }
    Ok(found.into_keys().next())
}

/// Picks and orders the files of `format`, and tells of any that look like logs but are left out.
fn select(
    files: Vec<Examined>,
    format: Format,
    stream: Option<&[u8]>,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Member>, Error> {
    let rules = format.rules();
    let mut candidates: Vec<Candidate> = Vec::new();
    let mut names = HashSet::new();
    let mut implied = HashSet::new();
    for Examined { verdict, candidate, is_implied } in files {
        implied.extend(is_implied.then(|| candidate.name.clone()));
        let mut leave_out = |why: &str| {
            notices.push(Notice::new(&candidate.path, format!("left out: {why}")));
        };
        match verdict {
            Verdict::Unsupported(its, version) if its == format => {
                return Err(Error::new(&candidate.path, ErrorKind::UnsupportedVersion(version)));
            }
            Verdict::Foreign(kind) if rules.suggested_by(&candidate.name) => {
                leave_out(&format!("it seems to be {kind}"));
            }
            Verdict::Foreign(_) | Verdict::Unsupported(..) => {}
            Verdict::Log(its) if its != format => {}
            // Sorted by path, a file comes before its own `.gz` or `.zst`.
            _ if !names.insert(candidate.name.clone()) => leave_out("it is a compressed copy"),
            Verdict::Log(_) | Verdict::Unclear => candidates.push(candidate),
        }
    }

    let chosen = rules.arrange(&candidates);
    let chosen_names: HashSet<&str> = chosen.iter().map(|file| file.name.as_str()).collect();
    for file in candidates.iter().filter(|file| !chosen_names.contains(file.name.as_str())) {
        if file.recognised {
            notices.push(Notice::new(&file.path, "left out: it is not part of this folder's log"));
        } else if rules.suggested_by(&file.name) {
            notices.push(Notice::new(&file.path, "left out: it has no intact record"));
        }
    }
    let members = chosen.iter().enumerate().map(|(place, file)| Member {
        origin: if implied.contains(&file.name) { Origin::Implied } else { Origin::Listed },
        set: SetContext {
            stream: stream.map(Box::from),
            successor: chosen.get(place + 1).map(|next| next.name.clone()),
        },
        ..Member::named(&file.path, Some(format))
    });
    Ok(members.collect())
}
