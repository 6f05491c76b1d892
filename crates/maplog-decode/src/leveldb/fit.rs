//! Telling an engine by a record's tags.

use maplog_core::Engine;

/// How well a record fits one engine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Malformed,
    /// It can be read, but has a part that the engine is not known to write.
    Odd,
    /// It has a tag that the other engine lacks, or reads otherwise.
    Own,
    /// Both engines read it alike.
    Common,
}

impl Fit {
    pub(super) fn lower_to(&mut self, other: Self) {
        *self = other.min(*self);
    }
}

/// What one record says of its engine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    /// It does not matter.
    Alike,
    Only(Engine),
    /// Either could have written it, and would have meant something else.
    Disputed,
    Neither,
}

impl Verdict {
    #[inline]
    pub(super) fn of(fit: impl Fn(Engine) -> Fit) -> Self {
        let rocksdb = fit(Engine::RocksDb);
        if rocksdb == Fit::Common {
            return Self::Alike;
        }
        match rocksdb.cmp(&fit(Engine::Pebble)) {
            std::cmp::Ordering::Greater => Self::Only(Engine::RocksDb),
            std::cmp::Ordering::Less => Self::Only(Engine::Pebble),
            std::cmp::Ordering::Equal if rocksdb == Fit::Malformed => Self::Neither,
            std::cmp::Ordering::Equal => Self::Disputed,
        }
    }
}
