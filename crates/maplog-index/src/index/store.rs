//! Writing an index to its file.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use etcetera::BaseStrategy;
use maplog_core::names::folder_of;
use maplog_core::{Error, ErrorKind, LogFile, LogFileExt, SharedBytes};
use zerocopy::IntoBytes;

use super::build::build;
use super::layout::{FileEntry, Header, MAGIC, ShardEntry, VERSION};
use super::lookup::Index;
use super::table::{IndexOrigin, Root};
use crate::cancel::Cancelled;
use crate::open_log::OpenLog;
use crate::options::IndexFile;

impl OpenLog {
    /// Where the index is, or would be, stored.
    pub(super) fn index_path(&self) -> Result<PathBuf, Error> {
        let path = match &self.options.index_file {
            IndexFile::At(path) => Some(path.clone()),
            IndexFile::Cache => {
                cache_path(self.paths(), self.files().iter().any(LogFile::is_salvaged))
            }
            IndexFile::None => None,
        };
        path.ok_or_else(|| Error::new(self.name(), ErrorKind::NoIndexPath))
    }
}

/// Where the index of the log at `paths` belongs in the user's cache folder. Salvage mode has its own.
fn cache_path(paths: &[PathBuf], salvage: bool) -> Option<PathBuf> {
    let real =
        paths.iter().map(|path| (path != Path::new("-")).then(|| fs::canonicalize(path).ok())?);
    let real: Vec<PathBuf> = real.collect::<Option<_>>()?;
    let readable: String = (real.first()?.file_name()?.to_string_lossy().chars().take(60))
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect();
    // Two logs that share a name by chance only make each other's index stale.
    let key = real
        .iter()
        .fold(0, |crc, path| crc32c::crc32c_append(crc, path.as_os_str().as_encoded_bytes()));
    let cache = etcetera::choose_base_strategy().ok()?.cache_dir();
    let mode = if salvage { "-salvage" } else { "" };
    Some(cache.join("maplog").join(format!("{readable}-{key:08x}{mode}.mlix")))
}

impl Index<'_> {
    /// Writes the index where the log's options say, by default in the user's cache folder, and
    /// returns the file's path. Later opens of the log find it there.
    ///
    /// The file appears whole or not at all. It is left alone if it is already up to date.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or is there and is plainly something other than an index.
    pub fn store(&self) -> Result<PathBuf, Error> {
        let path = self.log.index_path()?;
        let shards = self.root.shards.iter().enumerate();
        let Some(bodies) = shards
            .map(|(number, it)| self.table.shard_bytes(number, it))
            .collect::<Option<Vec<_>>>()
        else {
            self.log.check_fetched()?;
            self.log.notify(&path, "not using this index: it is corrupt");
            let cancel = self.log.cancel();
            let table = build(self.log, cancel).map_err(|Cancelled| cancel.error())?;
            return Index::new(self.log, &Arc::new(table)).store();
        };
        let files = self.log.files().iter().zip(self.root.files);
        // Damage from the first rules is read again at each load, until it is stored anew.
        let has_damage = self.root.shards.iter().any(|shard| shard.losses > 0);
        let is_up_to_date = |(file, entry): (_, &FileEntry)| {
            entry.is_untouched(file) && !(has_damage && entry.is_of_first_rules(file))
        };
        if self.origin() == IndexOrigin::Loaded && files.clone().all(is_up_to_date) {
            return Ok(path);
        }
        let entries: Vec<_> = files.map(|(file, entry)| entry.renewed(file)).collect();
        self.log.check_unchanged()?;
        let fill = |file: &File| write(file, &entries, self.root.shards, &bodies);
        let written = if let Some(remote) = &self.log.options.remote_index {
            let file = tempfile::tempfile().and_then(|file| fill(&file).map(|()| file));
            file.map_err(ErrorKind::Spool).and_then(|file| remote.replace(file, &MAGIC))
        } else {
            self.check_replaceable(&path)?;
            replace(&path, fill).map_err(ErrorKind::Write)
        };
        written.map_err(|kind| Error::new(&path, kind))?;
        Ok(path)
    }

    fn check_replaceable(&self, path: &Path) -> Result<(), Error> {
        let refuse = |what: String| Err(Error::new(path, ErrorKind::WouldReplace(what)));
        let Ok(real) = fs::canonicalize(path) else { return Ok(()) };
        let mut inputs = self.log.files().iter().flat_map(LogFile::paths);
        if inputs.any(|input| fs::canonicalize(input).is_ok_and(|it| it == real)) {
            return refuse("a file of the log".to_owned());
        }
        if !real.is_file() {
            return refuse("something that is not a file".to_owned());
        }
        let bytes = File::open(path)
            .and_then(|file| SharedBytes::map(&file))
            .map_err(|cause| Error::new(path, ErrorKind::Io(cause)))?;
        if bytes.starts_with(&MAGIC) || bytes.ends_with(&MAGIC) || MAGIC.starts_with(&bytes) {
            return Ok(());
        }
        maplog_core::describe(&bytes)
            .map_or(Ok(()), |kind| refuse(format!("a file that seems to be {kind}")))
    }
}

/// The size of the file that holds `index` once it is stored.
pub fn stored_len(index: &Index<'_>) -> u64 {
    let shards: u64 = index.root.shards.iter().map(|shard| u64::from(shard.length.get())).sum();
    let root = Root::encode(index.root.files, &mut index.root.shards.to_vec());
    shards + (size_of::<Header>() + root.len()) as u64
}

fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    let folder = folder_of(path);
    fs::create_dir_all(folder)?;
    let temporary = tempfile::Builder::new()
        .prefix(".maplog")
        .make_in(folder, |path| File::create_new(path))?;
    fill(temporary.as_file())?;
    // It is not synced: whatever a power cut leaves fails its checksums, and is built again.
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}

fn write(
    file: &File,
    files: &[FileEntry],
    shards: &[ShardEntry],
    bodies: &[&[u8]],
) -> io::Result<()> {
    let mut output = BufWriter::with_capacity(256 * 1024, file);
    output.write_all(Header { magic: MAGIC, version: VERSION.into() }.as_bytes())?;
    let (mut shards, mut offset) = (shards.to_vec(), size_of::<Header>() as u64);
    for (shard, body) in shards.iter_mut().zip(bodies) {
        output.write_all(body)?;
        shard.offset = offset.into();
        offset += body.len() as u64;
    }
    output.write_all(&Root::encode(files, &mut shards))?;
    output.flush()
}
