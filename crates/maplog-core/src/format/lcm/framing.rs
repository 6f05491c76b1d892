use std::iter::Empty;
use std::ops::Range;

use super::event::Plausible;
use super::reader::sync_words;
use super::{Event, EventFrame, Reader};
use crate::bytes::{is_zero, tail};
use crate::format::contract::{
    Budget, Describe, Fields, Follow, Guess, Guesses, Keys, Locator, Lookup, Scan, Totals, View,
};

/// A frame is an event.
#[derive(Clone)]
pub(crate) struct EventFraming;

impl Describe for EventFraming {
    fn variant(&self) -> String {
        "LCM event log".to_owned()
    }
}

impl Lookup for EventFraming {
    type Record<'a> = Event<'a>;

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Event<'a>> {
        Event::at(bytes, locator.position)
    }
}

impl Scan for EventFraming {
    type Frame = EventFrame;
    type Reader<'a> = Reader<'a>;
    type Records<'a> = Empty<Event<'a>>;

    fn guess(
        &self,
        bytes: &[u8],
        split: Range<usize>,
        guesses: Guesses<'_, EventFrame>,
        _: &Budget,
    ) {
        guesses.collect(
            bytes,
            split,
            |range| sync_words(bytes, range).next(),
            |at| {
                Event::confirmed_at(bytes, at)
                    .map(|event| Guess { frame: event.frame(), next: event.end() })
            },
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8], start: usize, _: &[usize]) -> Reader<'a> {
        Reader::resume(bytes, start)
    }

    #[inline(always)]
    fn totals(&self, frame: EventFrame) -> Option<Totals> {
        Some(Totals::one(frame.data_len.into()))
    }

    #[inline(always)]
    fn view<'a>(&self, bytes: &'a [u8], frame: EventFrame) -> View<Event<'a>, Self::Records<'a>> {
        match Event::of_frame(bytes, frame) {
            Some(event) => View::One(event),
            None => View::Changed,
        }
    }
}

impl Follow for EventFraming {
    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool {
        let Some(event) = Event::at(bytes, start) else {
            return Plausible::at(bytes, start).is_some();
        };
        // A torn event may have swallowed the start of a new run, whose first event will show that.
        !event.is_confirmed()
            && !is_zero(tail(bytes, event.end()))
            && sync_words(bytes, event.end()..bytes.len())
                .all(|it| Event::confirmed_at(bytes, it).is_none())
    }
}

impl Keys for EventFraming {}
