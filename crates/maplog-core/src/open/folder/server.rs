//! Finding the streams in a server's data folder.

use std::path::{Path, PathBuf};

use crate::names::folder_of;
use crate::{Error, ErrorKind, Format, Notice};

/// Where the one server that has its data in `folder`, or below it, keeps its streams.
pub(super) fn streams_in(folder: &Path, wanted: Option<Format>) -> Option<(Format, PathBuf)> {
    let formats = Format::ALL.iter().filter(|&&format| wanted.is_none_or(|it| it == format));
    let places = |&format: &Format| {
        format.rules().servers_streams(folder).into_iter().map(move |place| (format, place))
    };
    let mut found: Vec<_> = formats.flat_map(places).collect();
    // A host that was renamed leaves its old node behind.
    let is_used = |place: &Path| place.read_dir().is_ok_and(|mut it| it.next().is_some());
    if found.iter().any(|(_, place)| is_used(place)) {
        found.retain(|(_, place)| is_used(place));
    }
    // Several are a fleet.
    found.pop().filter(|_| found.is_empty())
}

pub(super) fn without_streams(folder: &Path, beside: &str) -> Error {
    let text = format!("the node has no stream, only {beside}, which maplog does not read");
    Error::new(folder, ErrorKind::NoLogs(text))
}

pub(super) fn left_out(streams: &Path, beside: &str) -> Notice {
    Notice::new(folder_of(streams), format!("left out: {beside}; only the node's streams are read"))
}
