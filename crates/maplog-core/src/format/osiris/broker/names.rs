//! Telling a queue from the name of its folder.
//!
//! A broker joins the virtual host, the queue and the time with `_`, and then writes `_` for all but
//! letters, digits, `-` and `=`. So neither the names nor the place between them are certain.

use crate::names::is_digits;

/// The time is in the broker's own unit: nanoseconds on Linux, and coarser on some systems.
const LEAST_TIME_DIGITS: usize = 13;

/// One way to read the name of a stream's folder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct QueueName<'a> {
    /// The virtual host: its real name if that is known, and else as the folder spells it.
    pub host: &'a str,
    /// The queue, as the folder spells it.
    pub queue: &'a str,
}

impl<'a> QueueName<'a> {
    /// The ways to read `folder`, the likeliest first; none if no broker made that name. There is
    /// only one if it is in the host `/`, or if just one of the node's `hosts` fits.
    pub fn readings(folder: &'a [u8], hosts: &'a [String]) -> Vec<Self> {
        let Some(both) = without_time(folder) else { return Vec::new() };
        let in_host = |host: &'a str| {
            let queue = after_host(both, host.bytes().map(char::from))
                .or_else(|| after_host(both, host.chars()))?;
            Some(Self { host, queue })
        };
        let mut known: Vec<_> = hosts.iter().filter_map(|host| in_host(host)).collect();
        known.sort_by_key(|it| it.queue.len());
        if known.is_empty() {
            known.extend(in_host("/"));
        }
        if !known.is_empty() {
            return known;
        }
        let joints = both.match_indices('_').filter(|&(at, _)| at > 0 && at + 1 < both.len());
        joints.map(|(at, _)| Self { host: &both[..at], queue: &both[at + 1..] }).collect()
    }

    /// How a folder may spell `name`. Older brokers replace each byte of a character, and newer ones
    /// the whole of it.
    pub fn spellings(name: &str) -> [String; 2] {
        [name.bytes().map(char::from).map(spell).collect(), name.chars().map(spell).collect()]
    }

    /// Each super stream that the queue may be a partition of, with its key there.
    pub fn partitions(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let dashes = self.queue.match_indices('-');
        let parts = dashes.map(move |(at, _)| (&self.queue[..at], &self.queue[at + 1..]));
        parts.filter(|(name, key)| !name.is_empty() && !key.is_empty())
    }
}

fn is_kept(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '-' | '=')
}

fn spell(character: char) -> char {
    if is_kept(character) { character } else { '_' }
}

fn after_host(both: &str, host: impl Iterator<Item = char>) -> Option<&str> {
    let rest = host.map(spell).chain(['_']).try_fold(both, |rest, it| rest.strip_prefix(it));
    rest.filter(|it| !it.is_empty())
}

fn without_time(folder: &[u8]) -> Option<&str> {
    let folder = str::from_utf8(folder).ok().filter(|it| it.chars().all(is_kept))?;
    let (both, time) = folder.rsplit_once('_')?;
    (is_digits(time) && time.len() >= LEAST_TIME_DIGITS).then_some(both)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(both: &str, hosts: &[&str]) -> Vec<String> {
        let folder = format!("{both}_1797624498368154269");
        let hosts: Vec<_> = hosts.iter().map(ToString::to_string).collect();
        let readings = QueueName::readings(folder.as_bytes(), &hosts);
        readings.iter().map(|it| format!("{} {}", it.host, it.queue)).collect()
    }

    #[test]
    fn the_hosts_of_the_node_settle_where_the_queue_starts() {
        assert_eq!(read("__a_b", &[]), ["/ a_b"]);
        assert_eq!(read("___a", &["/"]), ["/ _a"]);
        assert_eq!(read("_eu_a", &["/"]), ["_eu a"]);
        assert_eq!(read("eu_west_a", &[]), ["eu west_a", "eu_west a"]);
        assert_eq!(read("eu_west_a", &["/", "eu.west"]), ["eu.west a"]);
        assert_eq!(read("eu_west_a", &["eu", "eu.west"]), ["eu.west a", "eu west_a"]);
        assert_eq!([read("s__d_a", &["süd"]), read("s_d_a", &["süd"])], [["süd a"]; 2]);
    }

    #[test]
    fn other_folders_have_no_queue() {
        for name in
            ["stream", "backup_of_2024", "_1797624498368154269", "a b_c_1797624498368154269"]
        {
            assert_eq!(QueueName::readings(name.as_bytes(), &[]), [], "{name}");
        }
        assert!(read("__", &[]).is_empty() && read("orders", &[]).is_empty());
    }
}
