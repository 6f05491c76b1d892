//! What a log's folders said of a file, so that another process can open it without them.

use std::io;
use std::path::Component::{CurDir, Normal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::member::{Member, Origin};
use crate::Error;
use crate::file::RunPlace;
use crate::format::contract::SetContext;
use crate::wire::{Reader, Writer};

/// All that `member` has besides its path.
pub(super) fn of(member: &Member) -> Vec<u8> {
    // Every field is named, so that a new one cannot be forgotten here.
    let Member { path: _, format, set: SetContext { stream, successor }, origin, run, failure } =
        member;
    let RunPlace { number, name, folder, is_in_fleet } = run;
    let mut out = Writer::default();
    out.optional(*format, |out, format| out.bytes(format.name().as_bytes()));
    out.flag(*origin == Origin::Implied);
    out.optional(stream.as_deref(), Writer::bytes);
    out.optional(successor.as_ref().map(String::as_bytes), Writer::bytes);
    out.optional(failure.as_ref().map(String::as_bytes), Writer::bytes);
    out.number(*number as u64);
    out.optional(name.as_deref(), write_path);
    out.optional(folder.as_deref(), write_path);
    out.flag(*is_in_fleet);
    out.0
}

/// The members at `paths`, which have these `placements`.
pub(super) fn members(paths: &[PathBuf], placements: &[Vec<u8>]) -> Result<Vec<Member>, Error> {
    let member = |(place, path): (usize, &PathBuf)| {
        let found = placements.get(place).and_then(|it| read(path, &mut Reader(it)));
        found.ok_or_else(|| Error::io(path)(io::Error::other("its place in the log is damaged")))
    };
    paths.iter().enumerate().map(member).collect()
}

fn read(path: &Path, input: &mut Reader<'_>) -> Option<Member> {
    let format = input.optional(|it| it.text()?.parse().ok())?;
    // A file that was planned for must be there, where a listed one may vanish.
    let origin = if input.flag()? { Origin::Implied } else { Origin::Named };
    let stream = input.optional(Reader::bytes)?.map(Box::from);
    let successor = input.optional(Reader::text)?;
    let (set, failure) = (SetContext { stream, successor }, input.optional(Reader::text)?);
    let run = RunPlace {
        number: input.number()?.try_into().ok()?,
        name: input.optional(read_path)?,
        folder: input.optional(read_path)?,
        is_in_fleet: input.flag()?,
    };
    Some(Member { path: path.to_owned(), format, set, origin, run, failure })
}

/// As tables show it.
fn write_path(out: &mut Writer, path: &Path) {
    out.bytes(path.to_string_lossy().as_bytes());
}

/// Outputs are put at these paths, so none may lead out of its folder.
fn read_path(input: &mut Reader<'_>) -> Option<Arc<Path>> {
    let path = PathBuf::from(input.text()?);
    let stays_below = path.components().all(|it| matches!(it, Normal(_) | CurDir));
    stays_below.then(|| path.into())
}
