//! A record of any format.

use std::iter;

use super::each_format;
use crate::format::contract::{Fields, Locator, Stored};
use crate::format::{lcm, leveldb, osiris, pocolog};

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

impl<'a> Native<'a> {
    #[inline(always)]
    pub(crate) fn locator(&self) -> Locator {
        each_format!(Self, self, record => Fields::locator(record))
    }

    pub(crate) fn type_name(&self) -> Option<&'a [u8]> {
        each_format!(Self, self, record => Fields::type_name(record))
    }

    pub(crate) fn end(&self) -> usize {
        each_format!(Self, self, record => Fields::end(record))
    }

    #[inline(always)]
    pub(crate) fn stored(&self) -> Stored<'a> {
        each_format!(Self, self, record => Fields::stored(record))
    }

    #[inline(always)]
    pub(crate) fn stream(&self) -> Option<&'a [u8]> {
        each_format!(Self, self, record => Fields::stream(record))
    }

    #[inline(always)]
    pub(crate) fn sequence(&self) -> Option<i64> {
        each_format!(Self, self, record => Fields::sequence(record))
    }

    #[inline(always)]
    pub(crate) fn time_ns(&self) -> Option<i64> {
        each_format!(Self, self, record => Fields::time_ns(record))
    }

    #[inline(always)]
    pub(crate) fn has_time(&self) -> bool {
        each_format!(Self, self, record => Fields::has_time(record))
    }

    pub(crate) fn written_ns(&self) -> Option<i64> {
        each_format!(Self, self, record => Fields::written_ns(record))
    }

    /// The pieces of a payload that is [scattered](Stored::Scattered).
    #[inline]
    pub(crate) fn scattered(&self) -> Pieces<'a> {
        Pieces(match self {
            Self::LevelDb(record) => PieceSource::LevelDb(record.fragments()),
            Self::Osiris(_) | Self::Lcm(_) | Self::Pocolog(_) => PieceSource::One(None),
        })
    }
}

/// Wraps a format's record in its variant. `From` would be public.
pub(crate) trait IntoNative<'a> {
    fn into_native(self) -> Native<'a>;
}

macro_rules! into_native {
    ($variant:ident($record:ty)) => {
        impl<'a> IntoNative<'a> for $record {
            #[inline(always)]
            fn into_native(self) -> Native<'a> {
                Native::$variant(self)
            }
        }
    };
}

into_native!(LevelDb(leveldb::Record<'a>));
into_native!(Osiris(osiris::Message<'a>));
into_native!(Lcm(lcm::Event<'a>));
into_native!(Pocolog(pocolog::Sample<'a>));

/// The records still to come from a frame that holds several.
#[derive(Debug, Clone)]
pub(crate) enum Remainder<'a> {
    Empty,
    Osiris(osiris::Messages<'a>),
}

impl<T> From<iter::Empty<T>> for Remainder<'_> {
    #[inline(always)]
    fn from(_: iter::Empty<T>) -> Self {
        Self::Empty
    }
}

impl<'a> From<osiris::Messages<'a>> for Remainder<'a> {
    #[inline(always)]
    fn from(messages: osiris::Messages<'a>) -> Self {
        Self::Osiris(messages)
    }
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

/// The pieces of a payload in order, each borrowed from the file.
#[derive(Debug, Clone)]
pub struct Pieces<'a>(PieceSource<'a>);

#[derive(Debug, Clone)]
enum PieceSource<'a> {
    One(Option<&'a [u8]>),
    LevelDb(leveldb::Fragments<'a>),
}

impl<'a> Pieces<'a> {
    #[inline]
    pub(crate) fn one(bytes: &'a [u8]) -> Self {
        Self(PieceSource::One(Some(bytes)))
    }
}

impl<'a> Iterator for Pieces<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        match &mut self.0 {
            PieceSource::One(bytes) => bytes.take(),
            PieceSource::LevelDb(fragments) => fragments.next().map(|fragment| fragment.data()),
        }
    }
}
