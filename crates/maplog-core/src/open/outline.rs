//! Opening a log to plan by, without inflating or copying its files.

use std::fs::File;
use std::io::Read;

use super::member::{Member, Origin};
use super::starts::{COMPRESSED_LEN, START_LEN, inflated_start, start_up_to};
use super::{FileOptions, detect, lazy};
use crate::bytes::{SharedBytes, Stamp, several_at_once};
use crate::file::Contents;
use crate::{Error, cancel};

/// Loads only the start of each file, unless that does not show what it is.
pub(super) fn load(
    members: &[Member],
    options: &FileOptions,
) -> Result<Vec<Option<Contents>>, Error> {
    let starts = match options.store {
        Some(_) => several_at_once(members, |member| stored_start_of(member, options))?,
        None => Vec::from_iter(members.iter().map(start_of)),
    };
    lazy::load_the_rest(members, starts, options)
}

fn stored_start_of(member: &Member, options: &FileOptions) -> Result<Option<Contents>, Error> {
    let path = &member.path;
    let Some(store) = options.store_of(path).filter(|_| member.origin != Origin::Implied) else {
        return Ok(start_of(member));
    };
    cancel::check(&options.cancel, path)?;
    let source = store.open(path).map_err(Error::io(path))?;
    let start = start_up_to(&*source, COMPRESSED_LEN).map_err(Error::io(path))?;
    Ok(contents_of(member, start, Some(source.stamp())))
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
    if detect::compression(&start).is_some() {
        (&file).take((COMPRESSED_LEN - START_LEN) as u64).read_to_end(&mut start).ok()?;
    }
    contents_of(member, start, stamp)
}

fn contents_of(member: &Member, mut start: Vec<u8>, stamp: Option<Stamp>) -> Option<Contents> {
    let compression = detect::compression(&start);
    if let Some(codec) = compression {
        start = inflated_start(codec, &start);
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
