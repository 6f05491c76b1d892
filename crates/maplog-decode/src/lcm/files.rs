//! Finding type files, and getting their text however it was saved.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use maplog_core::format::lcm::layout::SYNC;

use super::TypeFileError;

const LARGEST_FILE: u64 = 16 << 20;

pub(super) struct TypeFile {
    pub(super) path: PathBuf,
    /// Each line ends in `\n` alone.
    pub(super) text: String,
}

impl TypeFile {
    pub(super) fn new(path: &Path, bytes: &[u8]) -> Self {
        let text =
            decode(bytes).trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        Self { path: path.to_owned(), text }
    }

    /// An error at `offset` in the text.
    pub(super) fn error(&self, offset: usize, message: impl Into<String>) -> TypeFileError {
        TypeFileError::new(&self.path, message).after(self.text.get(..offset).unwrap_or_default())
    }
}

/// Only comments can hold more than ASCII, so taking any other code page for Latin-1 does no harm.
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
) -> Result<Vec<TypeFile>, TypeFileError> {
    let mut files = Vec::new();
    for path in paths {
        let (path, before) = (path.as_ref(), files.len());
        let nothing = if path.is_dir() {
            read_folder(path, &mut BTreeSet::new(), &mut files)?;
            "there is no .lcm type file in this folder"
        } else {
            files.extend(read(path)?);
            "this is an LCM log, not a type file"
        };
        if files.len() == before {
            return Err(TypeFileError::new(path, nothing));
        }
    }
    Ok(files)
}

fn read_folder(
    folder: &Path,
    visited: &mut BTreeSet<PathBuf>,
    files: &mut Vec<TypeFile>,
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
        if path.is_dir() {
            read_folder(&path, visited, files)?;
        } else if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("lcm")) {
            files.extend(read(&path)?);
        }
    }
    Ok(())
}

/// `None` for a log, as those are called `.lcm` too.
fn read(path: &Path) -> Result<Option<TypeFile>, TypeFileError> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    match read.map_err(TypeFileError::io(path))? as u64 {
        _ if bytes.starts_with(&SYNC) => Ok(None),
        ..=LARGEST_FILE => Ok(Some(TypeFile::new(path, &bytes))),
        _ => Err(TypeFileError::new(path, "it is too large to be a type file")),
    }
}
