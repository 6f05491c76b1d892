//! Enums over the formats, so that the loop over records makes no virtual call.

use super::{Fields, Framing, Opened, lcm, leveldb, osiris, pocolog};
use crate::Locator;
use crate::payload::Stored;
use crate::scan::Frame;

/// Runs `$body` on whichever format's value an enum holds.
macro_rules! each_format {
    ($value:expr, $inner:ident => $body:expr) => {
        match $value {
            Self::LevelDb($inner) => $body,
            Self::Osiris($inner) => $body,
            Self::Lcm($inner) => $body,
            Self::Pocolog($inner) => $body,
        }
    };
}

/// A record in its own format's terms.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Native<'a> {
    /// A record of a LevelDB log.
    LevelDb(leveldb::Record<'a>),
    /// A message of a RabbitMQ stream.
    Osiris(osiris::Message<'a>),
    /// An LCM event.
    Lcm(lcm::Event<'a>),
    /// A pocolog sample.
    Pocolog(pocolog::Sample<'a>),
}

/// A file's reader in its own format's terms.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum NativeReader<'a> {
    /// Of records and RocksDB's notes.
    LevelDb(leveldb::Reader<'a>),
    /// Of chunks.
    Osiris(osiris::Reader<'a>),
    /// Of events.
    Lcm(lcm::Reader<'a>),
    /// Of blocks.
    Pocolog(pocolog::Reader<'a>),
}

impl<'a> Native<'a> {
    #[inline(always)]
    pub(crate) fn locator(&self) -> Locator {
        each_format!(self, record => Fields::locator(record))
    }

    pub(crate) fn type_name(&self) -> Option<&'a [u8]> {
        each_format!(self, record => Fields::type_name(record))
    }

    #[inline]
    pub(crate) fn bloom_filter(&self) -> Option<&'a [u8]> {
        each_format!(self, record => Fields::bloom_filter(record))
    }

    pub(crate) fn end(&self) -> usize {
        each_format!(self, record => Fields::end(record))
    }

    #[inline(always)]
    pub(crate) fn stored(&self) -> Stored<'a> {
        each_format!(self, record => Fields::stored(record))
    }

    #[inline(always)]
    pub(crate) fn stream(&self) -> Option<&'a [u8]> {
        each_format!(self, record => Fields::stream(record))
    }

    #[inline(always)]
    pub(crate) fn sequence(&self) -> Option<i64> {
        each_format!(self, record => Fields::sequence(record))
    }

    #[inline(always)]
    pub(crate) fn time_ns(&self) -> Option<i64> {
        each_format!(self, record => Fields::time_ns(record))
    }

    #[inline(always)]
    pub(crate) fn has_time(&self) -> bool {
        each_format!(self, record => Fields::has_time(record))
    }

    pub(crate) fn written_ns(&self) -> Option<i64> {
        each_format!(self, record => Fields::written_ns(record))
    }
}

/// A closure that is generic over the format.
pub(crate) trait FramingVisitor {
    type Output;

    fn visit(self, framing: &impl Framing) -> Self::Output;
}

pub(crate) enum AnyFraming {
    LevelDb(leveldb::LogFraming),
    Osiris(osiris::SegmentFraming),
    Lcm(lcm::EventFraming),
    Pocolog(pocolog::BlockFraming),
}

impl AnyFraming {
    /// For calls that are made once a piece or less.
    pub(crate) fn as_dyn(&self) -> &dyn Framing {
        each_format!(self, framing => framing)
    }

    #[inline(always)]
    pub(crate) fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Native<'a>> {
        each_format!(self, framing => framing.record_at(bytes, locator))
    }

    /// Runs `visitor` compiled for this one format, so that a loop inside need not ask which it is.
    #[inline]
    pub(crate) fn visit<V: FramingVisitor>(&self, visitor: V) -> V::Output {
        each_format!(self, framing => visitor.visit(framing))
    }

    #[inline]
    pub(crate) fn open<'a>(
        &self,
        bytes: &'a [u8],
        frame: Frame,
        remainder: &mut Remainder<'a>,
    ) -> Opened<'a> {
        each_format!(self, framing => framing.open(bytes, frame, remainder))
    }
}

/// The records still to come from a frame that holds several.
#[derive(Debug, Clone, Default)]
pub(crate) enum Remainder<'a> {
    #[default]
    Empty,
    Osiris(osiris::Messages<'a>),
}

impl<'a> Iterator for Remainder<'a> {
    type Item = Native<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Native<'a>> {
        match self {
            Self::Empty => None,
            Self::Osiris(messages) => messages.next().map(Native::Osiris),
        }
    }
}
