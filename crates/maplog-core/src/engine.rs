//! The databases whose logs look alike and mean different things.

use std::fmt;
use std::str::FromStr;

/// What wrote a write-ahead log or a MANIFEST. The two give some tags different meanings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// RocksDB, or LevelDB, all of whose tags it has kept.
    RocksDb,
    /// Pebble.
    Pebble,
}

impl Engine {
    /// Every engine.
    pub const ALL: &[Self] = &[Self::RocksDb, Self::Pebble];

    /// The name on the command line, such as `rocksdb`.
    pub fn name(self) -> &'static str {
        match self {
            Self::RocksDb => "rocksdb",
            Self::Pebble => "pebble",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no [`Engine`]'s.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("there is no engine called {0:?}; there are rocksdb and pebble")]
pub struct UnknownEngine(String);

impl FromStr for Engine {
    type Err = UnknownEngine;

    fn from_str(name: &str) -> Result<Self, UnknownEngine> {
        let known = Self::ALL.iter().find(|engine| engine.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| UnknownEngine(name.to_owned()))
    }
}
