//! Opening a log to plan by, without inflating or copying its files.

use std::fs::File;
use std::io::Read;

use super::member::Member;
use super::{FileOptions, detect, load};
use crate::Error;
use crate::bytes::spool::inflate;
use crate::bytes::{SharedBytes, Stamp};
use crate::file::Contents;

/// Enough to tell a format by: a LevelDB block, after any file header.
const START_LEN: usize = 33 << 10;
/// Enough to inflate that much from: the largest block of zstd's, and its headers.
const COMPRESSED_LEN: usize = 132 << 10;

/// As [`load::load`], but each file has only its start, unless that does not show what it is.
pub(super) fn load(
    members: &[Member],
    options: &FileOptions,
) -> Result<Vec<Option<Contents>>, Error> {
    let starts = Vec::from_iter(members.iter().map(start_of));
    let unclear = members.iter().zip(&starts).filter(|(_, start)| start.is_none());
    let unclear = Vec::from_iter(unclear.map(|(member, _)| member.clone()));
    let mut loaded = load::load(&unclear, options)?.into_iter();
    Ok(starts.into_iter().map(|start| start.or_else(|| loaded.next()?)).collect())
}

fn start_of(member: &Member) -> Option<Contents> {
    let file = member.path.is_file().then(|| File::open(&member.path).ok())??;
    let stamp = Some(Stamp::of(&file.metadata().ok()?));
    let mut start = Vec::new();
    // Most files show their format at once.
    for length in [4 << 10, START_LEN] {
        (&file).take((length - start.len()) as u64).read_to_end(&mut start).ok()?;
        if detect::probe(&start).is_some() {
            break;
        }
    }
    let compression = detect::compression(&start);
    if let Some(codec) = compression {
        (&file).take(COMPRESSED_LEN as u64).read_to_end(&mut start).ok()?;
        let compressed = std::mem::take(&mut start);
        let _stopped_or_ended = inflate(codec, &compressed, |more| {
            start.extend(more.iter().take(START_LEN - start.len()));
            if start.len() < START_LEN { Ok(()) } else { Err(()) }
        });
    }
    let is_clear = member.format.is_some() || detect::probe(&start).is_some();
    let bytes = SharedBytes::owned(start);
    is_clear.then_some(Contents {
        bytes,
        compression,
        flaw: None,
        sidecar: None,
        stamp,
        detector: None,
    })
}
