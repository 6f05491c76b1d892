//! The hidden folder in which an output is written, and the moves that put it in place.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use maplog_core::names::{STAGING_PREFIX, folder_of};

/// The process's hidden folders. Nothing is made in one, or moved out of it, without this lock.
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished output, and keeps their writers waiting while `end` ends the process.
/// One that is being moved into place is first finished.
///
/// It is for a program that is told to stop. It takes a lock, so call it from a thread that waits for
/// signals, and not from a signal handler.
pub fn abandon_outputs(end: impl FnOnce()) {
    let folders = unfinished();
    folders.iter().for_each(|folder| _ = fs::remove_dir_all(folder));
    end();
}

#[derive(Debug)]
pub(super) struct Staging {
    root: PathBuf,
    /// The folder within it that holds the new files.
    new: PathBuf,
}

impl Staging {
    pub(super) fn new(parent: &Path) -> io::Result<Self> {
        let mut folders = unfinished();
        let root = tempfile::Builder::new().prefix(STAGING_PREFIX).tempdir_in(parent)?;
        let new = root.path().join("new");
        fs::create_dir(&new)?;
        let root = root.keep();
        folders.insert(root.clone());
        Ok(Self { root, new })
    }

    /// Makes an empty file, and returns where it is for now.
    pub(super) fn create(&self, relative: &Path) -> io::Result<PathBuf> {
        let (path, _lock) = (self.new.join(relative), unfinished());
        fs::create_dir_all(folder_of(&path))?;
        match File::create_new(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Err(io::Error::new(
                cause.kind(),
                format!("two of its files would be {}", relative.display()),
            )),
            made => made.map(|_| path),
        }
    }

    /// Makes the `written` files the new folder `path`.
    pub(super) fn move_all(self, written: &[PathBuf], path: &Path) -> io::Result<()> {
        self.sync_files(written)?;
        sync_folders(&self.new, written)?;
        let lock = unfinished();
        fs::rename(&self.new, path)?;
        drop(lock);
        sync_folder(folder_of(path))
    }

    /// Puts the `written` files into `folder` in place of the `replaced` ones: all, or else none.
    pub(super) fn move_each(
        self,
        written: &[PathBuf],
        replaced: &BTreeSet<PathBuf>,
        folder: &Path,
    ) -> io::Result<()> {
        self.sync_files(written)?;
        let (mut folders, mut moves) = (unfinished(), Moves::default());
        if let Err(cause) = self.try_moves(written, replaced, folder, &mut moves) {
            if moves.undo().is_ok() {
                return Err(cause);
            }
            folders.remove(&self.root);
            let message = format!("{cause}; the old files are in {}", self.root.display());
            return Err(io::Error::new(cause.kind(), message));
        }
        drop(folders);
        sync_folders(folder, written)
    }

    fn try_moves(
        &self,
        written: &[PathBuf],
        replaced: &BTreeSet<PathBuf>,
        folder: &Path,
        moves: &mut Moves,
    ) -> io::Result<()> {
        // A lone file is replaced in one step, which needs no way back.
        for relative in replaced.iter().filter(|_| replaced.len() > 1) {
            if fs::symlink_metadata(folder.join(relative)).is_ok() {
                let aside = self.root.join("old").join(relative);
                fs::create_dir_all(folder_of(&aside))?;
                moves.rename(folder.join(relative), aside)?;
            }
        }
        // A segment was made before its index, and appears after it.
        for relative in written.iter().rev() {
            let (from, to) = (self.new.join(relative), folder.join(relative));
            let missing =
                Vec::from_iter(folder_of(&to).ancestors().take_while(|it| is_missing(it)));
            missing.iter().rev().try_for_each(|folder| moves.make_folder(folder))?;
            moves.rename(from, to)?;
        }
        Ok(())
    }

    fn sync_files(&self, written: &[PathBuf]) -> io::Result<()> {
        written
            .iter()
            .try_for_each(|it| File::options().append(true).open(self.new.join(it))?.sync_all())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut folders = unfinished();
        if folders.remove(&self.root) {
            _ = fs::remove_dir_all(&self.root);
        }
    }
}

/// Changes that can be taken back.
#[derive(Default)]
struct Moves {
    renamed: Vec<(PathBuf, PathBuf)>,
    folders: Vec<PathBuf>,
}

impl Moves {
    fn rename(&mut self, from: PathBuf, to: PathBuf) -> io::Result<()> {
        fs::rename(&from, &to).map(|()| self.renamed.push((from, to)))
    }

    fn make_folder(&mut self, path: &Path) -> io::Result<()> {
        fs::create_dir(path).map(|()| self.folders.push(path.to_owned()))
    }

    fn undo(self) -> io::Result<()> {
        self.renamed.iter().rev().try_for_each(|(from, to)| fs::rename(to, from))?;
        self.folders.iter().rev().for_each(|folder| _ = fs::remove_dir(folder));
        Ok(())
    }
}

fn is_missing(folder: &Path) -> bool {
    !folder.as_os_str().is_empty() && !folder.exists()
}

/// Syncs `root`, and each folder in it that leads to one of `files`.
fn sync_folders(root: &Path, files: &[PathBuf]) -> io::Result<()> {
    let within = files.iter().flat_map(|file| file.ancestors().skip(1)).chain([Path::new("")]);
    let within = BTreeSet::from_iter(within);
    within.iter().rev().try_for_each(|folder| sync_folder(&root.join(folder).join(".")))
}

/// Makes a folder's names outlast a power cut, where the system lets it be opened and synced.
fn sync_folder(path: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(path).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_that_fails_takes_back_those_before_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for name in ["a", "stale", "blocked"] {
            fs::write(path(name), name).unwrap();
        }
        let staging = Staging::new(folder.path()).unwrap();
        let written = ["blocked/c", "fresh/b", "a"].map(PathBuf::from);
        written.iter().for_each(|name| _ = staging.create(name).unwrap());
        let replaced = written.iter().cloned().chain(["stale".into()]).collect();
        assert!(staging.move_each(&written, &replaced, folder.path()).is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
        for name in ["a", "stale", "blocked"] {
            assert_eq!(fs::read_to_string(path(name)).unwrap(), name);
        }
    }
}
