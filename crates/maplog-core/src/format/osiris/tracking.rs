//! What a broker remembers of producers and consumers.

use zerocopy::big_endian::{I64, U64};

use super::layout::TrackingHeader;
use crate::bytes::overlay;

/// What is tracked under an id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum TrackingKind {
    /// A producer's last publishing id.
    Sequence,
    /// A consumer's stored offset.
    Offset,
    /// A named time.
    Timestamp,
}

impl TrackingKind {
    /// The name in JSON output, such as `sequence`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sequence => "sequence",
            Self::Offset => "offset",
            Self::Timestamp => "timestamp",
        }
    }
}

/// A tracked value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracked {
    /// A producer's last publishing id.
    Sequence {
        /// The id.
        publishing_id: u64,
        /// The offset of the chunk that it was stored with.
        chunk: u64,
    },
    /// A consumer's stored offset, which may move back.
    Offset(u64),
    /// Milliseconds since 1970 UTC.
    Timestamp(i64),
}

impl Tracked {
    /// The kind. Each kind has its own ids.
    pub fn kind(&self) -> TrackingKind {
        match self {
            Self::Sequence { .. } => TrackingKind::Sequence,
            Self::Offset(_) => TrackingKind::Offset,
            Self::Timestamp(_) => TrackingKind::Timestamp,
        }
    }
}

/// A value and whose it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TrackingEntry<'a> {
    /// The producer's or consumer's name: any bytes, usually UTF-8.
    pub id: &'a [u8],
    /// The value.
    pub value: Tracked,
}

/// The entries of a trailer, a delta or a snapshot, in file order.
#[derive(Debug, Clone)]
pub struct TrackingEntries<'a> {
    pub(super) rest: &'a [u8],
    /// The offset that sequences take; `None` in a snapshot, where each has its own.
    pub(super) chunk: Option<u64>,
}

impl TrackingEntries<'_> {
    /// Whether entries fill the bytes exactly.
    pub(super) fn is_well_formed(&self) -> bool {
        let mut entries = self.clone();
        entries.by_ref().for_each(drop);
        entries.rest.is_empty()
    }
}

impl<'a> Iterator for TrackingEntries<'a> {
    type Item = TrackingEntry<'a>;

    #[inline]
    fn next(&mut self) -> Option<TrackingEntry<'a>> {
        let unsigned = |bytes| overlay::<U64>(bytes, 0).map(|(value, rest)| (value.get(), rest));
        let (header, rest) = overlay::<TrackingHeader>(self.rest, 0)?;
        let (id, rest) = rest.split_at_checked(header.id_length.into())?;
        let (value, rest) = match header.kind {
            0 => {
                let (chunk, rest) =
                    self.chunk.map_or_else(|| unsigned(rest), |it| Some((it, rest)))?;
                let (publishing_id, rest) = unsigned(rest)?;
                (Tracked::Sequence { publishing_id, chunk }, rest)
            }
            1 => unsigned(rest).map(|(offset, rest)| (Tracked::Offset(offset), rest))?,
            2 => overlay::<I64>(rest, 0).map(|(ms, rest)| (Tracked::Timestamp(ms.get()), rest))?,
            _ => return None,
        };
        self.rest = rest;
        Some(TrackingEntry { id, value })
    }
}
