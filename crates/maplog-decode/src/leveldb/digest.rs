//! Reading a whole file for what its records say of each other, and of the logs beside it.

use maplog_core::{Digest, Digester, Engine, Limits};

use super::fit::Verdict;
use super::{operation, version_edit};
use crate::Value;
use crate::budget::Budget;

/// Only the column families of a MANIFEST. Every decoded batch needs them, so this is quick.
pub(super) const FAMILIES: Digester = Digester::Families(families);
/// All else that a MANIFEST says.
pub(super) const MANIFEST: Digester = Digester::Rest(manifest);
/// The engine of any other file.
pub(super) const OTHER: Digester = Digester::Rest(other);

type Payloads<'p> = &'p mut dyn Iterator<Item = Vec<u8>>;

fn families(edits: Payloads<'_>) -> Digest {
    /// Tag 201 as a varint.
    const ADDS_FAMILY: [u8; 2] = [0xC9, 0x01];
    let (mut digest, limits) = (Digest::default(), Limits::default());
    for edit in edits.filter(|edit| edit.windows(2).any(|it| it == ADDS_FAMILY)) {
        let (budget, paths) =
            (Budget::new(&limits, &edit), ["column_family", "column_family_added"]);
        if let Ok(edit) = version_edit::decode_as(&edit, Engine::RocksDb, budget, &paths)
            && let Some(family @ 1..) = number(&edit, paths[0])
            && let Some(name) = edit.get(paths[1]).and_then(Value::as_str)
        {
            digest.families.insert(family, name.to_owned());
        }
    }
    digest
}

fn manifest(edits: Payloads<'_>) -> Digest {
    const PATHS: [&str; 4] =
        ["log_number", "new_files.smallest_sequence", "new_files.largest_sequence", "excises"];
    let (mut digest, mut votes, limits) = (Digest::default(), Votes::default(), Limits::default());
    for edit in edits {
        votes.add(Verdict::of(|engine| version_edit::fit(&edit, engine)));
        let engine = votes.last.unwrap_or(Engine::RocksDb);
        let budget = Budget::new(&limits, &edit);
        let Ok(edit) = version_edit::decode_as(&edit, engine, budget, &PATHS) else { continue };
        digest.unflushed_log = digest.unflushed_log.max(number(&edit, "log_number"));
        digest.ingested.extend(items(&edit, "new_files").iter().filter_map(|file| {
            number(file, "smallest_sequence")
                .filter(|&it| Some(it) == number(file, "largest_sequence"))
        }));
        digest
            .ingested
            .extend(items(&edit, "excises").iter().filter_map(|it| number(it, "sequence")));
    }
    digest.ingested.sort_unstable();
    digest.ingested.dedup();
    Digest { engine: votes.winner(), ..digest }
}

fn other(payloads: Payloads<'_>) -> Digest {
    let mut votes = Votes::default();
    for payload in payloads {
        votes.add(match Verdict::of(|engine| operation::fit(&payload, engine)) {
            Verdict::Neither => Verdict::of(|engine| version_edit::fit(&payload, engine)),
            verdict => verdict,
        });
    }
    Digest { engine: votes.winner(), ..Digest::default() }
}

#[derive(Default)]
struct Votes {
    last: Option<Engine>,
    is_split: bool,
}

impl Votes {
    fn add(&mut self, verdict: Verdict) {
        if let Verdict::Only(engine) = verdict {
            self.is_split |= self.last.replace(engine).is_some_and(|other| other != engine);
        }
    }

    fn winner(&self) -> Option<Engine> {
        self.last.filter(|_| !self.is_split)
    }
}

fn number(value: &Value<'_>, name: &str) -> Option<u64> {
    value.get(name)?.as_i64()?.try_into().ok()
}

fn items<'v>(value: &'v Value<'v>, name: &str) -> &'v [Value<'v>] {
    if let Some(Value::List(items)) = value.get(name) { items } else { &[] }
}
