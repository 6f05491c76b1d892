//! The queues of a log's RabbitMQ streams.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maplog_core::format::{QueueName, virtual_hosts};
use maplog_core::names::folder_of;
use maplog_core::{Format, LogFile, LogFileExt};

use crate::open_log::OpenLog;

/// The folders of a log's streams, and what it takes to read their names.
#[derive(Debug, Default)]
pub(crate) struct Queues {
    named: BTreeSet<Box<[u8]>>,
    /// The folder of the records that have no stream value, if a broker named it.
    sole: Option<Box<[u8]>>,
    hosts: Vec<String>,
}

impl OpenLog {
    /// `None` unless the log has a RabbitMQ stream.
    pub(crate) fn queues(&self) -> Option<&Arc<Queues>> {
        let has_any = || self.files().iter().any(is_segment);
        self.shared
            .queues
            .get_or_init(|| has_any().then(|| Queues::of(self.files()).into()))
            .as_ref()
    }
}

pub(crate) fn is_segment(file: &LogFile) -> bool {
    file.format() == Some(Format::Osiris)
}

impl Queues {
    fn of(files: &[LogFile]) -> Self {
        let on_disk = || files.iter().filter(|file| is_segment(file) && file.stamp().is_some());
        let folders: BTreeSet<&Path> = on_disk().map(|file| folder_of(file.path())).collect();
        let real: Vec<PathBuf> = folders.iter().filter_map(|it| it.canonicalize().ok()).collect();
        let above: BTreeSet<&Path> = real.iter().filter_map(|it| it.parent()).collect();
        let hosts: BTreeSet<String> = above.into_iter().flat_map(virtual_hosts).collect();
        let hosts = Vec::from_iter(hosts);

        // A LevelDB record has no stream value either, and must not pass for the queue's.
        let is_alone = !files.iter().any(|file| file.format() == Some(Format::LevelDb))
            && on_disk().any(|file| file.stream().is_none())
            && real.iter().all(|it| Some(it) == real.first());
        let paths = folders.into_iter().chain(real.iter().map(PathBuf::as_path));
        let mut names = paths.filter_map(|it| Some(it.file_name()?.as_encoded_bytes()));
        let sole = names.find(|name| is_alone && !QueueName::readings(name, &hosts).is_empty());
        let named = files.iter().filter(|it| is_segment(it)).filter_map(LogFileExt::stream);
        Self { named: named.map(Box::from).collect(), sole: sole.map(Box::from), hosts }
    }

    /// The names of the streams' folders.
    pub(crate) fn folders(&self) -> impl Iterator<Item = &[u8]> {
        self.named.iter().chain(&self.sole).map(|name| &**name)
    }

    /// The folder of the records that have this `stream` value.
    pub(crate) fn folder<'s>(&'s self, stream: Option<&'s [u8]>) -> Option<&'s [u8]> {
        stream.or(self.sole.as_deref())
    }

    /// The queues that `folder` may be of, the likeliest first.
    pub(crate) fn readings<'s>(&'s self, folder: &'s [u8]) -> Vec<QueueName<'s>> {
        QueueName::readings(folder, &self.hosts)
    }

    /// The likeliest queue of the records that have this `stream` value.
    pub(crate) fn queue<'s>(&'s self, stream: Option<&'s [u8]>) -> Option<QueueName<'s>> {
        self.readings(self.folder(stream)?).first().copied()
    }
}
