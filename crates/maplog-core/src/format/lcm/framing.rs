use std::ops::Range;

use super::event::Plausible;
use super::reader::sync_words;
use super::{Event, Reader};
use crate::Locator;
use crate::bytes::{is_zero, tail};
use crate::format::{Fields, Framing, Native, NativeReader, Opened, Remainder};
use crate::scan::{Allowance, Findings, Frame, Guess, Stretch, Walk};

/// A frame is an event.
pub(crate) struct EventFraming;

impl Framing for EventFraming {
    fn variant(&self) -> String {
        "LCM event log".to_owned()
    }

    fn guess(&self, bytes: &[u8], piece: Range<usize>, found: &mut Findings, _: &Allowance) {
        found.guess(
            bytes,
            piece,
            |range| sync_words(bytes, range).next(),
            |at| {
                Event::confirmed_at(bytes, at)
                    .map(|event| Guess { frame: event.frame(), next: event.end() })
            },
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8]) -> NativeReader<'a> {
        NativeReader::Lcm(Reader::new(bytes))
    }

    fn walker<'a>(&'a self, stretch: &Stretch<'a>) -> Box<dyn Walk + Send + 'a> {
        Box::new(Reader::resume(stretch.file.bytes(), stretch.range.start))
    }

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Native<'a>> {
        Event::at(bytes, locator.position).map(Native::Lcm)
    }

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

    #[inline(always)]
    fn open<'a>(&self, bytes: &'a [u8], frame: Frame, _: &mut Remainder<'a>) -> Opened<'a> {
        match Event::of_frame(bytes, frame) {
            Some(event) => Opened::Record(Native::Lcm(event)),
            None => Opened::Changed,
        }
    }
}
