//! The four formats. Each has a `layout` of on-disk structs and a `Reader` over plain bytes.

mod contract;
mod dispatch;
pub mod lcm;
pub mod leveldb;
pub mod osiris;
pub mod pocolog;

use std::fmt;
use std::str::FromStr;

pub(crate) use contract::{
    Candidate, Fields, FileContext, Framing, Opened, Opening, Rules, SetContext,
};
pub(crate) use dispatch::{AnyFraming, FramingVisitor, Remainder};
pub use dispatch::{Native, NativeReader};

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

/// Something that the records of only some formats have.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// A time.
    Time,
    /// A sequence number.
    Sequence,
    /// A bloom filter over filter values.
    FilterValue,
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
