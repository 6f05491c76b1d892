use std::fmt;

use super::layout::{EventHeader, MAX_CHANNEL_LEN, SYNC};
use crate::bytes::{overlay, starts_like, tail};
use crate::format::contract::{Fields, Frame, Stored};

const HEADER_LEN: usize = size_of::<EventHeader>();

/// One message on one channel.
#[derive(Clone, Copy)]
pub struct Event<'a> {
    position: usize,
    header: &'a EventHeader,
    channel: &'a [u8],
    data: &'a [u8],
    confirmed: bool,
}

/// What a scan keeps of an [`Event`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct EventFrame {
    start: usize,
    channel_len: u16,
    pub(super) data_len: u32,
    /// See [`Event::is_confirmed`].
    confirmed: bool,
}

impl Frame for EventFrame {
    #[inline]
    fn start(&self) -> usize {
        self.start
    }
}

/// A header with the sync word and lengths in range, whose event may still not fit the file.
#[derive(Clone, Copy)]
pub(super) struct Plausible<'a> {
    pub(super) header: &'a EventHeader,
    channel_len: usize,
    data_len: usize,
}

impl<'a> Plausible<'a> {
    #[inline(always)]
    pub(super) fn at(bytes: &'a [u8], position: usize) -> Option<Self> {
        let (header, _) = overlay::<EventHeader>(bytes, position)?;
        let channel_len = usize::try_from(header.channel_length.get()).ok()?;
        let data_len = usize::try_from(header.data_length.get()).ok()?;
        (header.sync == SYNC && (1..=MAX_CHANNEL_LEN).contains(&channel_len)).then_some(Self {
            header,
            channel_len,
            data_len,
        })
    }

    /// The size that the header claims for its event.
    pub(super) fn event_len(&self) -> usize {
        HEADER_LEN + self.channel_len + self.data_len
    }
}

impl<'a> Event<'a> {
    /// The event at `position`, if its header is plausible and it fits the file.
    #[inline(always)]
    pub(super) fn at(bytes: &'a [u8], position: usize) -> Option<Self> {
        let Plausible { header, channel_len, data_len } = Plausible::at(bytes, position)?;
        let (channel, rest) = tail(bytes, position + HEADER_LEN).split_at_checked(channel_len)?;
        let (data, rest) = rest.split_at_checked(data_len)?;
        Some(Self { position, header, channel, data, confirmed: starts_like(rest, &SYNC) })
    }

    #[inline]
    pub(super) fn frame(&self) -> EventFrame {
        EventFrame {
            start: self.position,
            channel_len: self.channel.len() as u16,
            data_len: self.data.len() as u32,
            confirmed: self.confirmed,
        }
    }

    #[inline]
    pub(super) fn of_frame(bytes: &'a [u8], frame: EventFrame) -> Option<Self> {
        let (header, rest) = overlay(bytes, frame.start)?;
        let (channel, rest) = rest.split_at_checked(frame.channel_len.into())?;
        let data = rest.get(..frame.data_len as usize)?;
        Some(Self { position: frame.start, header, channel, data, confirmed: frame.confirmed })
    }

    #[inline]
    pub(super) fn confirmed_at(bytes: &'a [u8], position: usize) -> Option<Self> {
        Self::at(bytes, position).filter(Self::is_confirmed)
    }

    /// Where the header starts.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// The header, in place.
    #[inline]
    pub fn header(&self) -> &'a EventHeader {
        self.header
    }

    /// The event number. It is neither unique nor a position.
    #[inline]
    pub fn number(&self) -> i64 {
        self.header.number.get()
    }

    /// Microseconds since 1970 UTC.
    #[inline]
    pub fn timestamp_us(&self) -> i64 {
        self.header.timestamp.get()
    }

    /// The channel name, which need not be UTF-8.
    #[inline]
    pub fn channel(&self) -> &'a [u8] {
        self.channel
    }

    /// The payload.
    #[inline]
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// Whether a sync word or the end of the file follows. If not, the event stands before padding
    /// or damage, and nothing vouches for its length.
    #[inline]
    pub fn is_confirmed(&self) -> bool {
        self.confirmed
    }
}

impl<'a> Fields<'a> for Event<'a> {
    #[inline]
    fn start(&self) -> usize {
        self.position
    }

    #[inline]
    fn end(&self) -> usize {
        self.position + HEADER_LEN + self.channel.len() + self.data.len()
    }

    #[inline]
    fn stored(&self) -> Stored<'a> {
        Stored::Whole(self.data)
    }

    #[inline]
    fn stream(&self) -> Option<&'a [u8]> {
        Some(self.channel)
    }

    #[inline]
    fn sequence(&self) -> Option<i64> {
        Some(self.number())
    }

    #[inline]
    fn time_ns(&self) -> Option<i64> {
        self.timestamp_us().checked_mul(1_000)
    }
}

impl fmt::Debug for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Event")
            .field("position", &self.position)
            .field("header", self.header)
            .field("channel", &crate::text::copy_text(self.channel))
            .finish_non_exhaustive()
    }
}
