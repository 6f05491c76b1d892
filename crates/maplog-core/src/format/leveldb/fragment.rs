use std::fmt;

use super::HeaderKind;
use super::layout::{
    Header, PLAIN_FULL, RECYCLABLE_FULL, RECYCLABLE_PREDECESSOR, RECYCLABLE_TIMESTAMP_SIZES,
    RecyclableHeader, SYNCED_FULL, SyncedHeader,
};
use crate::bytes::{overlay, tail};

/// Which part of a record a fragment is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// All of it.
    Full,
    /// Its start.
    First,
    /// Neither its start nor its end.
    Middle,
    /// Its end.
    Last,
}

/// What a type byte means in a file whose records have `records` headers.
#[inline]
pub(super) fn interpret(fragment_type: u8, records: HeaderKind) -> (HeaderKind, Option<Role>) {
    const ROLES: [Role; 4] = [Role::Full, Role::First, Role::Middle, Role::Last];
    let role = Some(ROLES[usize::from(fragment_type.wrapping_sub(PLAIN_FULL) % 4)]);
    match fragment_type {
        PLAIN_FULL..RECYCLABLE_FULL => (HeaderKind::Plain, role),
        RECYCLABLE_FULL..SYNCED_FULL => (HeaderKind::Recyclable, role),
        SYNCED_FULL..=12 if records == HeaderKind::Synced => (HeaderKind::Synced, role),
        RECYCLABLE_TIMESTAMP_SIZES | RECYCLABLE_PREDECESSOR => (HeaderKind::Recyclable, None),
        _ => (HeaderKind::Plain, None),
    }
}

/// A header and its data, within one block.
#[derive(Clone, Copy)]
pub struct Fragment<'a> {
    position: usize,
    header: &'a Header,
    /// Header and data.
    bytes: &'a [u8],
    header_kind: HeaderKind,
    role: Option<Role>,
}

impl<'a> Fragment<'a> {
    /// The fragment at `position` if it fits `bytes`. Its checksum is not looked at.
    #[inline]
    pub(super) fn at(bytes: &'a [u8], position: usize, records: HeaderKind) -> Option<Self> {
        let (header, _) = overlay::<Header>(bytes, position)?;
        let (header_kind, role) = interpret(header.fragment_type, records);
        Self::shaped(bytes, position, header_kind, role)
    }

    #[inline]
    pub(super) fn shaped(
        bytes: &'a [u8],
        position: usize,
        header_kind: HeaderKind,
        role: Option<Role>,
    ) -> Option<Self> {
        let (header, _) = overlay::<Header>(bytes, position)?;
        let size = header_kind.size() + usize::from(header.length.get());
        let bytes = tail(bytes, position).get(..size)?;
        Some(Self { position, header, bytes, header_kind, role })
    }

    /// Where the header starts.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// The part of the header that all fragments have, in place.
    #[inline]
    pub fn header(&self) -> &'a Header {
        self.header
    }

    /// The layout of the whole header.
    #[inline]
    pub fn header_kind(&self) -> HeaderKind {
        self.header_kind
    }

    /// The fragment's part in a record; `None` if it belongs to none.
    #[inline]
    pub fn role(&self) -> Option<Role> {
        self.role
    }

    /// The low 32 bits of the log's number, unless the header is plain.
    #[inline]
    pub fn log_number(&self) -> Option<u32> {
        let (header, _) = overlay::<RecyclableHeader>(self.bytes, 0)?;
        (self.header_kind != HeaderKind::Plain).then(|| header.log_number.get())
    }

    /// How much of the file Pebble had synced, if the header says.
    pub fn synced_offset(&self) -> Option<u64> {
        let (header, _) = overlay::<SyncedHeader>(self.bytes, 0)?;
        (self.header_kind == HeaderKind::Synced).then(|| header.synced_offset.get())
    }

    /// The data.
    #[inline]
    pub fn data(&self) -> &'a [u8] {
        tail(self.bytes, self.header_kind.size())
    }

    #[inline]
    pub(super) fn start(&self) -> usize {
        self.position
    }

    #[inline]
    pub(super) fn end(&self) -> usize {
        self.position + self.bytes.len()
    }

    #[inline]
    pub(super) fn checked_bytes(&self) -> &'a [u8] {
        tail(self.bytes, super::layout::CHECKED_FROM)
    }

    #[inline]
    pub(super) fn continues_record(&self) -> bool {
        matches!(self.role, Some(Role::Middle | Role::Last))
    }
}

impl fmt::Debug for Fragment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fragment")
            .field("position", &self.position)
            .field("header", self.header)
            .finish_non_exhaustive()
    }
}
