//! Opening a store's files with only their starts fetched, for readers that ask for the rest.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::detect::{self, Verdict};
use super::member::{Member, Origin};
use super::starts::{START_LEN, extend, start_up_to};
use super::{FileOptions, load};
use crate::bytes::{RangeSource, SharedBytes, SparseSpool, is_zero, several_at_once, spare_maps};
use crate::file::Contents;
use crate::format::leveldb::{Checksum, Dialect, Entry, Reader};
use crate::names::plain_name;
use crate::{DamageKind, Error, ErrorKind, Format, Store, cancel};

/// How much of a W&B run is sampled for its dialect.
const SAMPLED_LEN: usize = 256 << 10;
/// How much of each end of a sidecar is fetched. A stored index is checked against its last entry.
const SIDECAR_END_LEN: usize = 512;

/// As [`load::load`]. A file that is small, compressed or damaged at its start is still fetched whole.
pub(super) fn load(
    members: &[Member],
    options: &FileOptions,
) -> Result<Vec<Option<Contents>>, Error> {
    // Each takes a map, and so may its sidecar.
    let Some(spool) = options.sparse_spool.as_ref().filter(|_| 2 * members.len() < spare_maps())
    else {
        return load::load(members, options);
    };
    let begun = several_at_once(members, |member| {
        cancel::check(&options.cancel, &member.path)?;
        match options.store_of(&member.path).filter(|_| member.origin != Origin::Implied) {
            Some(store) => begin(member, store, spool),
            None => Ok(None),
        }
    })?;
    spool.check()?;
    load_the_rest(members, begun, options)
}

/// Loads the members for which there is nothing in `begun`.
pub(super) fn load_the_rest(
    members: &[Member],
    begun: Vec<Option<Contents>>,
    options: &FileOptions,
) -> Result<Vec<Option<Contents>>, Error> {
    let rest = members.iter().zip(&begun).filter(|(_, begun)| begun.is_none());
    let rest = Vec::from_iter(rest.map(|(member, _)| member.clone()));
    let mut loaded = load::load(&rest, options)?.into_iter();
    Ok(begun.into_iter().map(|begun| begun.or_else(|| loaded.next()?)).collect())
}

fn begin(
    member: &Member,
    store: &dyn Store,
    spool: &Arc<SparseSpool>,
) -> Result<Option<Contents>, Error> {
    let path = &member.path;
    let source = store.open(path).map_err(Error::io(path))?;
    let stamp = source.stamp();
    let start = settling_start(&*source, member.format).map_err(Error::io(path))?;
    let Some(start) = start.filter(|it| (it.len() as u64) < stamp.version[0]) else {
        return Ok(None);
    };
    let bytes = map(path, source, spool)?;
    let sidecar = match sidecar_of(member, store)? {
        Some((path, source)) => Some(map(&path, source, spool)?),
        None => None,
    };
    if let Some(partial) = bytes.partial() {
        partial.begin_with(&start);
        if let Some(sidecar) = &sidecar
            && let Some(its_partial) = sidecar.partial()
        {
            let end = sidecar.len().saturating_sub(SIDECAR_END_LEN);
            if its_partial.fetch([0..SIDECAR_END_LEN, end..sidecar.len()])
                && is_zero(&sidecar[end.midpoint(sidecar.len())..])
            {
                // Its last entry lies before the padding.
                its_partial.fetch_all();
            }
            partial.set_sidecar(its_partial);
        }
    }
    let stamp = Some(stamp);
    Ok(Some(Contents { bytes, compression: None, flaw: None, sidecar, stamp, detector: None }))
}

fn map(
    path: &Path,
    source: Arc<dyn RangeSource>,
    spool: &Arc<SparseSpool>,
) -> Result<SharedBytes, Error> {
    SharedBytes::unfetched(path, source, spool).map_err(|it| Error::new(path, ErrorKind::Spool(it)))
}

type Sidecar = (std::path::PathBuf, Arc<dyn RangeSource>);

fn sidecar_of(member: &Member, store: &dyn Store) -> Result<Option<Sidecar>, Error> {
    let name = member.likely_format().and_then(|it| it.rules().sidecar(&plain_name(&member.path)));
    let Some(path) = name.map(|name| member.path.with_file_name(name)) else { return Ok(None) };
    match store.open(&path) {
        Ok(source) => Ok(Some((path, source))),
        Err(error) if is_absence(&error) => Ok(None),
        Err(error) => Err(Error::io(&path)(error)),
    }
}

/// A store denies what is not there to whoever may not list it.
pub(super) fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied)
}

/// A start of `source` that settles its format and dialect, whatever follows.
fn settling_start(source: &dyn RangeSource, format: Option<Format>) -> io::Result<Option<Vec<u8>>> {
    let mut start = start_up_to(source, START_LEN)?;
    // A LevelDB log is told by a whole block, and may start like any other format.
    if format.is_none_or(|it| it == Format::LevelDb) {
        extend(&mut start, source, START_LEN)?;
    }
    let found = match detect::probe(&start) {
        Some(Verdict::Log(found)) if format.is_none_or(|it| it == found) => found,
        _ => return Ok(None),
    };
    if found != Format::LevelDb {
        return Ok(Some(start));
    }
    let dialect = Dialect::detect(&start, None);
    if dialect.checksum == Checksum::Crc32 {
        extend(&mut start, source, SAMPLED_LEN)?;
    }
    // The first record shows the rest of the dialect, even if it goes on beyond the start.
    let is_settled = Reader::new(&start, dialect).find_map(|entry| match entry {
        Ok(entry) => matches!(entry, Entry::Record(_)).then_some(true),
        Err(flaw) => Some(flaw.kind() == DamageKind::TornTail),
    });
    Ok((is_settled == Some(true)).then_some(start))
}
