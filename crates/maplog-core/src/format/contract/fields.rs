//! What a format says of one record.

use std::ops::Range;

use super::Locator;
use crate::Codec;

/// The fields that a format's record gives to the shared one.
pub(crate) trait Fields<'a> {
    fn start(&self) -> usize;

    fn end(&self) -> usize;

    fn stored(&self) -> Stored<'a>;

    #[inline(always)]
    fn locator(&self) -> Locator {
        Locator::alone(self.start(), 0)
    }

    fn type_name(&self) -> Option<&'a [u8]> {
        None
    }

    fn stream(&self) -> Option<&'a [u8]> {
        None
    }

    fn sequence(&self) -> Option<i64> {
        None
    }

    fn time_ns(&self) -> Option<i64> {
        None
    }

    /// Whether the record has a time, even one that does not fit.
    #[inline(always)]
    fn has_time(&self) -> bool {
        true
    }

    fn written_ns(&self) -> Option<i64> {
        None
    }
}

/// How a record's payload lies in its file.
#[derive(Clone, Copy)]
pub(crate) enum Stored<'a> {
    Whole(&'a [u8]),
    Compressed {
        codec: Codec,
        bytes: &'a [u8],
    },
    /// In several pieces, of `length` bytes in all. They are joined before any inflating.
    Scattered {
        length: usize,
        codec: Option<Codec>,
    },
    /// One of several payloads that were packed together.
    Packed {
        pack: Pack<'a>,
        slot: u16,
    },
}

/// Payloads that can only be unpacked together.
#[derive(Clone, Copy)]
pub(crate) struct Pack<'a> {
    pub(crate) codec: Option<Codec>,
    pub(crate) bytes: &'a [u8],
    pub(crate) count: u16,
    /// Lists where each payload lies in the inflated bytes; false unless they hold `count`.
    pub(crate) locate: fn(body: &[u8], count: u16, slots: &mut Vec<Range<usize>>) -> bool,
}
