//! The units of an LCM log.

use std::ops::Range;

use super::Event;
use super::layout::{EventHeader, SYNC};
use crate::bytes::{head, overlay, tail};
use crate::format::contract::{Facts, Fields, UnitKind, Units};

pub(crate) struct EventUnits<'a>(pub(crate) &'a [u8]);

impl<'a> Units<'a> for EventUnits<'a> {
    fn frame_at(&self, start: usize) -> Option<(UnitKind, usize)> {
        Some((UnitKind::Event, Event::at(self.0, start)?.end()))
    }

    fn between(&self, _: Range<usize>) -> Option<(UnitKind, usize)> {
        None
    }

    fn facts(&self, kind: UnitKind, range: Range<usize>, _: bool) -> Facts<'a> {
        let bytes = tail(head(self.0, range.end), range.start);
        if kind == UnitKind::Padding {
            return Facts::of_unused(bytes);
        }
        let header = overlay::<EventHeader>(bytes, 0).filter(|(header, _)| header.sync == SYNC);
        let Some((header, _)) = header else { return Facts::default() };
        let facts = Facts::default()
            .with("number", header.number.get())
            .with("timestamp", header.timestamp.get())
            .with("time_ns", header.timestamp.get().checked_mul(1_000))
            .with("channel_length", header.channel_length.get())
            .with("data_length", header.data_length.get());
        match Event::at(self.0, range.start).filter(|_| kind == UnitKind::Event) {
            Some(it) => facts.with("channel", it.channel()).with("confirmed", it.is_confirmed()),
            None => facts,
        }
    }
}
