//! What is known of where a record comes from.

use std::collections::BTreeMap;

use maplog_core::{Database, DatabaseExt, Engine, LogFile};

use super::digest;
use super::fit::{Fit, Verdict};
use crate::{DecodeError, DecodeErrorKind, Result, Value};

#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    File(Database<'a>),
    /// In no log. Its tags decide, and where they cannot it is RocksDB's.
    Bare,
    /// In no log, and said to be Pebble's.
    Pebble,
}

impl<'a> Origin<'a> {
    #[inline]
    pub(crate) fn of(file: &'a LogFile) -> Self {
        file.database().map_or(Self::Bare, Self::File)
    }

    /// The engine, if it can be told without looking at any record.
    #[inline]
    pub(super) fn known_engine(self) -> Option<Engine> {
        match self {
            Self::File(file) => file.engine(),
            Self::Bare => None,
            Self::Pebble => Some(Engine::Pebble),
        }
    }

    /// The engine to read a record as, given how it would `fit` each.
    #[inline]
    pub(super) fn engine(self, fit: impl Fn(Engine) -> Fit) -> Result<Engine> {
        match (self.known_engine().map_or_else(|| Verdict::of(fit), Verdict::Only), self) {
            (Verdict::Only(engine), _) => Ok(engine),
            (Verdict::Disputed, Self::File(file)) => by_other_records(file),
            _ => Ok(Engine::RocksDb),
        }
    }

    /// The names of the column families, if the database has more than the default one.
    #[inline]
    pub(super) fn families(self) -> Option<Families<'a>> {
        let digest = match self {
            Self::File(file) if file.engine() == Some(Engine::Pebble) => return None,
            Self::File(file) if file.is_manifest() => file.digest(digest::FAMILIES),
            Self::File(file) => file.manifest(digest::FAMILIES)?,
            Self::Bare | Self::Pebble => return None,
        };
        (!digest.families.is_empty()).then_some(Families(&digest.families))
    }

    /// Whether an earlier failover segment has the same `batch`.
    #[inline]
    pub(super) fn repeats(self, batch: &[u8]) -> bool {
        matches!(self, Self::File(file) if file.repeats(batch))
    }
}

#[cold]
fn by_other_records(file: Database<'_>) -> Result<Engine> {
    let own = file.digest(if file.is_manifest() { digest::MANIFEST } else { digest::OTHER }).engine;
    own.or_else(|| file.manifest(digest::MANIFEST)?.engine).ok_or_else(|| {
        let message = "RocksDB and Pebble would read it differently, and nothing shows which of \
                       them wrote it; --engine says so";
        DecodeError::new(DecodeErrorKind::UnknownType, message)
    })
}

#[derive(Clone, Copy)]
pub(super) struct Families<'a>(&'a BTreeMap<u64, String>);

impl<'a> Families<'a> {
    /// Null for one that was dropped before the MANIFEST was begun.
    pub(super) fn name(self, number: u64) -> Value<'a> {
        let name = if number == 0 { Some("default") } else { self.0.get(&number).map(|it| &**it) };
        name.map_or(Value::Null, |name| Value::Text(name.into()))
    }
}
