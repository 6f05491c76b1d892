//! What a name or pattern that the user gave stands for in one log.
//!
//! A RabbitMQ stream goes by its folder's name, its queue's and its super stream's. The first of
//! these that finds any stream counts, so that an exact name never takes more than it names.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use maplog_core::format::QueueName;
use maplog_core::text::copy_text;

use super::StreamPattern;
use crate::open_log::OpenLog;
use crate::queues::Queues;

/// How many streams a note lists.
const NAMES_SHOWN: usize = 8;
/// A number from here on is likelier a year than a partition's, unless the log has as many streams.
const USUAL_PARTITIONS: usize = 1000;

/// A pattern, and whether any name has matched it yet.
#[derive(Debug, Clone)]
pub(crate) struct Choice {
    pub(crate) pattern: StreamPattern,
    by_queue: Option<Arc<ByQueue>>,
    has_matched: Arc<AtomicBool>,
}

#[derive(Debug)]
struct ByQueue {
    queues: Arc<Queues>,
    spellings: Vec<StreamPattern>,
    most_partitions: usize,
    /// What counts besides the folder's name.
    meanings: Vec<Meaning>,
}

#[derive(Debug, Clone, Copy)]
struct Meaning {
    kind: Kind,
    /// Whether every reading of a folder's name counts, and not just the likeliest.
    in_any_host: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Queue,
    /// A super stream with the partitions `NAME-0`, `NAME-1` and so on.
    Numbered,
    /// A super stream with a partition `NAME-KEY` for each binding key.
    Keyed,
}

/// From the surest. Only the first is for patterns that are more than a name.
const MEANINGS: [Meaning; 6] = [
    Meaning { kind: Kind::Queue, in_any_host: false },
    Meaning { kind: Kind::Numbered, in_any_host: false },
    Meaning { kind: Kind::Queue, in_any_host: true },
    Meaning { kind: Kind::Numbered, in_any_host: true },
    Meaning { kind: Kind::Keyed, in_any_host: false },
    Meaning { kind: Kind::Keyed, in_any_host: true },
];

impl Choice {
    /// Just the stream with this value, which the log need not have.
    pub(crate) fn if_any(name: &[u8]) -> Self {
        Self { pattern: name.into(), by_queue: None, has_matched: Arc::new(true.into()) }
    }

    /// What `pattern` stands for in `log`. Whatever was a guess leaves a notice.
    pub(crate) fn new(pattern: StreamPattern, log: &OpenLog) -> Self {
        let Some(queues) = log.queues() else {
            return Self { pattern, by_queue: None, has_matched: Arc::default() };
        };
        let mut by_queue = ByQueue {
            queues: Arc::clone(queues),
            spellings: pattern.for_queues(),
            most_partitions: queues.folders().count().max(USUAL_PARTITIONS),
            meanings: Vec::new(),
        };
        let meanings = &MEANINGS[..if pattern.is_name() { MEANINGS.len() } else { 1 }];
        let found_by = |meaning| queues.folders().filter(|it| by_queue.fits(it, meaning)).count();
        // One queue with a dash in its name is no sign of a super stream.
        let finds_any = |&it: &Meaning| found_by(it) > usize::from(it.kind == Kind::Keyed);
        let names_folder = queues.folders().any(|folder| pattern.matches(folder));
        let meaning = meanings.iter().copied().find(|it| !names_folder && finds_any(it));
        by_queue.meanings = match meaning {
            Some(meaning) => vec![meaning],
            None if names_folder => Vec::new(),
            // A follower may yet meet it.
            None => meanings.iter().copied().take(2).collect(),
        };

        let (taken, others): (Vec<_>, Vec<_>) =
            queues.folders().partition(|it| pattern.matches(it) || by_queue.takes(it));
        let kind = meaning.map(|it| it.kind);
        let could_be_meant = |folder: &&[u8]| {
            let is_close = |it: &&Meaning| it.kind != Kind::Keyed || kind == Some(Kind::Numbered);
            meanings.iter().filter(is_close).any(|&it| by_queue.fits(folder, it))
        };
        let left_out: Vec<_> = others.into_iter().filter(could_be_meant).collect();
        if let Some(note) = note(&pattern, meaning, &taken, &left_out) {
            log.notify(log.name(), note);
        }
        let has_matched = Arc::new(AtomicBool::new(!taken.is_empty()));
        Self { pattern, by_queue: Some(Arc::new(by_queue)), has_matched }
    }

    /// Whether it takes the records that have this `stream` value.
    pub(crate) fn takes(&self, stream: Option<&[u8]>) -> bool {
        let takes = match &self.by_queue {
            None => stream.is_some_and(|name| self.pattern.matches(name)),
            Some(by_queue) => (by_queue.queues.folder(stream))
                .is_some_and(|name| self.pattern.matches(name) || by_queue.takes(name)),
        };
        if takes {
            self.has_matched.store(true, Ordering::Relaxed);
        }
        takes
    }

    pub(crate) fn has_matched(&self) -> bool {
        self.has_matched.load(Ordering::Relaxed)
    }
}

impl ByQueue {
    fn takes(&self, folder: &[u8]) -> bool {
        self.meanings.iter().any(|&meaning| self.fits(folder, meaning))
    }

    fn fits(&self, folder: &[u8], Meaning { kind, in_any_host }: Meaning) -> bool {
        let is_named = |name: &str| self.spellings.iter().any(|it| it.matches(name.as_bytes()));
        let is_number = |key: &str| {
            key.parse().is_ok_and(|it: usize| it < self.most_partitions && it.to_string() == key)
        };
        let fits = |reading: QueueName<'_>| match kind {
            Kind::Queue => is_named(reading.queue),
            Kind::Numbered => reading.partitions().any(|(it, key)| is_named(it) && is_number(key)),
            Kind::Keyed => reading.partitions().any(|(it, _)| is_named(it)),
        };
        let readings = self.queues.readings(folder);
        readings.into_iter().take(if in_any_host { usize::MAX } else { 1 }).any(fits)
    }
}

fn note(
    pattern: &StreamPattern,
    meaning: Option<Meaning>,
    taken: &[&[u8]],
    left_out: &[&[u8]],
) -> Option<String> {
    let what = match meaning {
        Some(Meaning { kind: Kind::Numbered | Kind::Keyed, .. }) => {
            "a super stream, by the names of"
        }
        Some(_) if pattern.is_name() && taken.len() > 1 => {
            "several queues, as of other virtual hosts or made again:"
        }
        Some(Meaning { in_any_host: true, .. }) => "the end of the name of",
        _ if left_out.is_empty() => return None,
        Some(_) => "the queue of",
        None => "the folder's name of",
    };
    let mut note = format!("\"{pattern}\" is taken for {what} {}", some_of(taken));
    if !left_out.is_empty() {
        note += &format!("; it does not take {}", some_of(left_out));
    }
    Some(note)
}

fn some_of(folders: &[&[u8]]) -> String {
    let shown = Vec::from_iter(folders.iter().take(NAMES_SHOWN).map(|it| copy_text(it))).join(", ");
    match folders.len().saturating_sub(NAMES_SHOWN) {
        0 => shown,
        others => format!("{shown} and {others} more"),
    }
}
