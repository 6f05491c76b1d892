//! Finding type files, and getting their text however it was saved.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use maplog_core::format::lcm::layout::SYNC;

use super::notes::Notes;
use super::{TypeFileError, python};

const LARGEST_FILE: u64 = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    /// That of lcm-gen or of skymarshal.
    Lcm,
    Zcm,
    /// As lcm-gen writes it.
    Python,
}

impl Language {
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "lcm" => Some(Self::Lcm),
            "zcm" => Some(Self::Zcm),
            "py" => Some(Self::Python),
            _ => None,
        }
    }
}

pub(super) struct TypeFile {
    pub(super) path: PathBuf,
    pub(super) language: Language,
    /// Each line ends in `\n` alone.
    pub(super) text: String,
    /// Whether the user named it, and not only a folder that holds it.
    pub(super) is_named: bool,
    /// The package that its folder gives it, if it is Python.
    pub(super) package: String,
}

impl TypeFile {
    pub(super) fn new(path: &Path, bytes: &[u8], is_named: bool) -> Self {
        let text =
            decode(bytes).trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        let language = Language::of(path).unwrap_or(Language::Lcm);
        Self { path: path.to_owned(), language, text, is_named, package: String::new() }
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
        let (path, mut found) = (package_or(path.as_ref()), Vec::new());
        let nothing = if path.is_dir() {
            read_folder(path, &mut BTreeSet::new(), &mut found)?;
            "there is no .lcm type file in this folder, no .zcm file and no Python from lcm-gen"
        } else {
            found.extend(read(path, true)?.map(Ok));
            "this is an LCM log, not a type file"
        };
        if found.is_empty() {
            return Err(TypeFileError::new(path, nothing));
        }
        for file in found {
            match file {
                Ok(file) if file.language == Language::Python => {
                    files.push(TypeFile { package: python::package_of(file.folder()), ..file });
                }
                Ok(file) => files.push(file),
                Err(fault) => notes.add(|| fault, "it is passed over"),
            }
        }
    }
    Ok(files)
}

/// A package's `__init__.py` stands for its folder.
fn package_or(path: &Path) -> &Path {
    match path.parent().filter(|_| path.ends_with(python::PACKAGE_FILE) && path.is_file()) {
        Some(folder) if folder.as_os_str().is_empty() => Path::new("."),
        folder => folder.unwrap_or(path),
    }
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
        let file = match Language::of(&path) {
            _ if path.is_dir() => read_folder(&path, visited, found).map(|()| None),
            None => Ok(None),
            // Most Python has nothing to do with types, so trouble with it is not worth a note.
            Some(Language::Python) => {
                let file = path.is_file().then(|| read(&path, false).ok()).flatten().flatten();
                Ok(file.filter(python::is_generated))
            }
            // Opening a pipe would wait for its writer.
            _ if path.exists() && !path.is_file() => {
                Err(TypeFileError::new(&path, "it is no regular file"))
            }
            _ => read(&path, false),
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
