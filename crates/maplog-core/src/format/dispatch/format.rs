//! The list of formats.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::format::contract::{Companion, Field, Rules};
use crate::format::{lcm, leveldb, osiris, pocolog};

/// A log format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The 32 KiB-block log of LevelDB, Chromium, RocksDB, Pebble and Weights & Biases.
    LevelDb,
    /// RabbitMQ streams.
    Osiris,
    /// LCM and ZCM event logs.
    Lcm,
    /// Rock's robotics logs.
    Pocolog,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::LevelDb, Self::Osiris, Self::Lcm, Self::Pocolog];

    /// The name on the command line and in JSON, such as `leveldb`.
    pub fn name(self) -> &'static str {
        self.rules().name()
    }

    /// Whether the format's records have `field`.
    pub fn has(self, field: Field) -> bool {
        self.rules().has(field)
    }

    pub(crate) fn rules(self) -> &'static dyn Rules {
        match self {
            Self::LevelDb => &leveldb::Files,
            Self::Osiris => &osiris::Files,
            Self::Lcm => &lcm::Files,
            Self::Pocolog => &pocolog::Files,
        }
    }
}

/// What maplog's other crates ask of a [`Format`], in place of naming one.
pub trait FormatExt {
    /// The companion of the format's files in `folder`, as it is now.
    fn companion(self, folder: &Path) -> Option<Companion>;

    /// Whether the numbers of records show that a file between two others is missing.
    fn shows_missing_files(self) -> bool;

    /// Whether a log may well get no record for days, as a queue may and a recording does not.
    fn may_idle(self) -> bool;
}

impl FormatExt for Format {
    fn companion(self, folder: &Path) -> Option<Companion> {
        self.rules().companion(folder)
    }

    fn shows_missing_files(self) -> bool {
        self.rules().shows_missing_files()
    }

    fn may_idle(self) -> bool {
        self.rules().may_idle()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no [`Format`]'s.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("there is no format called {0:?}")]
pub struct UnknownFormat(String);

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        let known = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| UnknownFormat(name.to_owned()))
    }
}
