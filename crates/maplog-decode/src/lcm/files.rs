//! Finding type files, and getting their text however it was saved.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use maplog_core::format::lcm::layout::SYNC;

use super::TypeFileError;
use super::notes::Notes;

const LARGEST_FILE: u64 = 16 << 20;

pub(super) struct TypeFile {
    pub(super) path: PathBuf,
    /// Each line ends in `\n` alone.
    pub(super) text: String,
    /// Whether the user named it, and not only a folder that holds it.
    pub(super) is_named: bool,
}

impl TypeFile {
    pub(super) fn new(path: &Path, bytes: &[u8], is_named: bool) -> Self {
        let text =
            decode(bytes).trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        Self { path: path.to_owned(), text, is_named }
    }

    pub(super) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// An error at `offset` in the text.
    pub(super) fn error(&self, offset: usize, message: impl Into<String>) -> TypeFileError {
        TypeFileError::new(&self.path, message).after(self.text.get(..offset).unwrap_or_default())
    }
}

/// Any other code page is taken for Latin-1. That can do harm only to a member's name, whose type then
/// has another fingerprint.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&Vec::from_iter(bytes.as_chunks().0.iter().copied().map(unit)))
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        units.map(|it| char::from_u32(it).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => {
            let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
            let latin1 = |_| bytes.iter().copied().map(char::from).collect();
            str::from_utf8(bytes).map_or_else(latin1, str::to_owned)
        }
    }
}

pub(super) fn read_all(
    paths: impl IntoIterator<Item: AsRef<Path>>,
    notes: &mut Notes,
) -> Result<Vec<TypeFile>, TypeFileError> {
    let mut files = Vec::new();
    for path in paths {
        let (path, mut found) = (path.as_ref(), Vec::new());
        let nothing = if path.is_dir() {
            read_folder(path, &mut BTreeSet::new(), &mut found)?;
            "there is no .lcm type file in this folder"
        } else {
            found.extend(read(path, true)?.map(Ok));
            "this is an LCM log, not a type file"
        };
        if found.is_empty() {
            return Err(TypeFileError::new(path, nothing));
        }
        for file in found {
            match file {
                Ok(file) => files.push(file),
                Err(fault) => notes.add(|| fault, "it is passed over"),
            }
        }
    }
    Ok(files)
}

/// Fails only if `folder` itself cannot be listed.
fn read_folder(
    folder: &Path,
    visited: &mut BTreeSet<PathBuf>,
    found: &mut Vec<Result<TypeFile, TypeFileError>>,
) -> Result<(), TypeFileError> {
    let failed = TypeFileError::io(folder);
    // Links can lead in a circle.
    if !visited.insert(fs::canonicalize(folder).map_err(&failed)?) {
        return Ok(());
    }
    let entries = fs::read_dir(folder).map_err(&failed)?.map(|entry| Ok(entry?.file_name()));
    let names: BTreeSet<_> = entries.collect::<Result<_, _>>().map_err(&failed)?;
    for name in names.iter().filter(|name| !name.as_encoded_bytes().starts_with(b".")) {
        let path = folder.join(name);
        let file = if path.is_dir() {
            read_folder(&path, visited, found).map(|()| None)
        } else if !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("lcm")) {
            Ok(None)
        } else if path.exists() && !path.is_file() {
            // Opening a pipe would wait for its writer.
            Err(TypeFileError::new(&path, "it is no regular file"))
        } else {
            read(&path, false)
        };
        if let Some(file) = file.transpose() {
            found.push(file);
        }
    }
    Ok(())
}

/// `None` for a log, as those are called `.lcm` too.
fn read(path: &Path, is_named: bool) -> Result<Option<TypeFile>, TypeFileError> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    match read.map_err(TypeFileError::io(path))? as u64 {
        _ if bytes.starts_with(&SYNC) => Ok(None),
        ..=LARGEST_FILE => Ok(Some(TypeFile::new(path, &bytes, is_named))),
        _ => Err(TypeFileError::new(path, "it is too large to be a type file")),
    }
}
