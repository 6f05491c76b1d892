//! What a scan gave, in a form that can be compared.

use std::fmt;

use maplog::{Damage, Log, Record};

/// All that a record holds.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Content {
    pub stream: Option<Vec<u8>>,
    pub sequence: Option<i64>,
    pub time_ns: Option<i64>,
    pub payload: Vec<u8>,
}

/// One item of a scan.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Seen {
    Record {
        index: u64,
        position: u64,
        content: Content,
    },
    /// A record whose payload will not inflate.
    Unreadable {
        index: u64,
        damage: Damage,
    },
    Damage(Damage),
}

/// Copies an item out of its log.
pub fn seen(item: Result<Record<'_>, Damage>) -> Seen {
    let record = match item {
        Ok(record) => record,
        Err(damage) => return Seen::Damage(damage),
    };
    let (index, position) = (record.index(), record.position());
    match record.payload() {
        Ok(payload) => {
            assert_eq!(record.len(), payload.len());
            let content = Content {
                stream: record.stream().map(<[u8]>::to_vec),
                sequence: record.sequence(),
                time_ns: record.time_ns(),
                payload: payload.into_owned(),
            };
            Seen::Record { index, position, content }
        }
        Err(damage) => Seen::Unreadable { index, damage },
    }
}

/// The deliverable records of `log`.
pub fn contents(log: &Log) -> Vec<Content> {
    let content = |item| match seen(item) {
        Seen::Record { content, .. } => Some(content),
        _ => None,
    };
    log.records().filter_map(content).collect()
}

/// The losses of `log`, each once.
pub fn damage(log: &Log) -> Vec<Damage> {
    let mut damage: Vec<_> =
        log.records().filter_map(|it| it.and_then(|it| it.try_len()).err()).collect();
    damage.dedup();
    damage
}

impl fmt::Debug for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { stream, sequence, time_ns, payload } = self;
        let stream = stream.as_deref().map(String::from_utf8_lossy);
        let start = payload[..payload.len().min(12)].escape_ascii();
        write!(f, "{stream:?} #{sequence:?} at {time_ns:?}: {} bytes, {start}", payload.len())
    }
}
