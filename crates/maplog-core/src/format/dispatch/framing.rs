//! A file of any format.

use super::{AnyFrames, Format, IntoNative, Native, Remainder, each_format};
use crate::format::contract::{
    Describe, FileContext, Follow, Frame, Keys, Locator, Lookup, Scan, View,
};
use crate::format::{lcm, leveldb, osiris, pocolog};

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

#[derive(Clone)]
pub(crate) enum AnyFraming {
    LevelDb(leveldb::LogFraming),
    Osiris(osiris::SegmentFraming),
    Lcm(lcm::EventFraming),
    Pocolog(pocolog::BlockFraming),
}

/// Where a frame starts that no longer parses.
pub(crate) struct ChangedAt(pub(crate) usize);

impl AnyFraming {
    pub(crate) fn new(format: Option<Format>, file: FileContext<'_>) -> Self {
        match format {
            Some(Format::LevelDb) => Self::LevelDb(leveldb::LogFraming::new(&file)),
            Some(Format::Osiris) => Self::Osiris(osiris::SegmentFraming::new(file)),
            // Only an empty file has no format, and any reader finds nothing in that.
            Some(Format::Lcm) | None => Self::Lcm(lcm::EventFraming),
            Some(Format::Pocolog) => Self::Pocolog(pocolog::BlockFraming::new(file.bytes)),
        }
    }

    pub(crate) fn describe(&self) -> &dyn Describe {
        each_format!(Self, self, framing => framing)
    }

    pub(crate) fn follow(&self) -> &dyn Follow {
        each_format!(Self, self, framing => framing)
    }

    pub(crate) fn keys(&self) -> &dyn Keys {
        each_format!(Self, self, framing => framing)
    }

    #[inline(always)]
    pub(crate) fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Native<'a>> {
        each_format!(Self, self, framing => Some(framing.record_at(bytes, locator)?.into_native()))
    }

    pub(crate) fn is_intact(&self, bytes: &[u8], start: usize) -> bool {
        each_format!(Self, self, framing => framing.is_intact(bytes, start))
    }

    /// See [`Scan::reader`].
    pub(crate) fn reader<'a>(
        &'a self,
        bytes: &'a [u8],
        start: usize,
        context: &[usize],
    ) -> NativeReader<'a> {
        match self {
            Self::LevelDb(it) => NativeReader::LevelDb(it.reader(bytes, start, context)),
            Self::Osiris(it) => NativeReader::Osiris(it.reader(bytes, start, context)),
            Self::Lcm(it) => NativeReader::Lcm(it.reader(bytes, start, context)),
            Self::Pocolog(it) => NativeReader::Pocolog(it.reader(bytes, start, context)),
        }
    }

    /// The record of the frame with this `number`. If it has several, they go to `remainder` instead.
    #[inline]
    pub(crate) fn view<'a>(
        &self,
        bytes: &'a [u8],
        frames: &AnyFrames,
        number: usize,
        remainder: &mut Remainder<'a>,
    ) -> Result<Option<Native<'a>>, ChangedAt> {
        each_format!(Self, self, framing => {
            let frame = frames.of(framing)[number];
            match framing.view(bytes, frame) {
                View::One(record) => Ok(Some(record.into_native())),
                View::Many(records) => {
                    *remainder = records.into();
                    Ok(None)
                }
                View::Empty => Ok(None),
                View::Changed => Err(ChangedAt(frame.start())),
            }
        })
    }
}
