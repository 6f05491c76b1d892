//! A node's data folder.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The folder of a node that holds a folder for each stream.
const STREAMS: &str = "stream";
/// What holds the nodes' folders, on Unix and on Windows.
const BASES: [&str; 2] = ["mnesia", "db"];
/// It has a folder for each virtual host.
const HOSTS: &str = "msg_stores/vhosts";
const LONGEST_HOST: u64 = 1024;

/// The folder of streams of the node at `folder`, or else those of the nodes below it.
pub(in crate::format::osiris) fn stream_folders(folder: &Path) -> Vec<PathBuf> {
    if folder.join(STREAMS).is_dir() || is_node(folder) {
        return vec![folder.join(STREAMS)];
    }
    let bases = [folder.to_owned()].into_iter().chain(BASES.map(|base| folder.join(base)));
    let nodes = bases.flat_map(|base| subfolders(&base));
    let is_named_as_node =
        |it: &Path| it.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'@'));
    let nodes = nodes.filter(|it| is_node(it) || is_named_as_node(it) && it.join(STREAMS).is_dir());
    nodes.map(|node| node.join(STREAMS)).collect()
}

fn is_node(folder: &Path) -> bool {
    folder.join(HOSTS).is_dir()
}

/// The other queues of the node that keeps its streams in `streams`, if it has any.
pub(in crate::format::osiris) fn other_queues(streams: &Path) -> Option<String> {
    let node = streams.parent()?;
    let count = |parents: &str, below: &str| -> usize {
        subfolders(&node.join(parents)).iter().map(|it| subfolders(&it.join(below)).len()).sum()
    };
    let counts = [(count(HOSTS, "queues"), "classic"), (count("quorum", ""), "quorum")];
    let kinds: Vec<_> = (counts.iter().filter(|(count, _)| *count > 0))
        .map(|(count, kind)| format!("{count} {kind} queue{}", if *count == 1 { "" } else { "s" }))
        .collect();
    (!kinds.is_empty()).then(|| kinds.join(" and "))
}

/// The names of the virtual hosts of the node that keeps its streams in `streams`, if it is still
/// around them.
pub fn virtual_hosts(streams: &Path) -> Vec<String> {
    let name_of = |host: PathBuf| {
        let (path, mut name) =
            (Some(host.join(".vhost")).filter(|it| it.is_file())?, String::new());
        File::open(path).ok()?.take(LONGEST_HOST).read_to_string(&mut name).ok().map(|_| name)
    };
    let hosts = streams.parent().map(|node| subfolders(&node.join(HOSTS))).unwrap_or_default();
    hosts.into_iter().filter_map(name_of).filter(|name| !name.is_empty()).collect()
}

fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut folders: Vec<_> = entries.map(|it| it.path()).filter(|it| it.is_dir()).collect();
    folders.sort();
    folders
}
