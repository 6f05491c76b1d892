//! What a format says of one file, with a trait for each kind of caller.

use std::ops::Range;

use super::{Budget, Fields, Frame, Guesses, Locator, Totals, Walk, Wanted, Window};
use crate::Flaw;

/// What users are told of a file.
pub(crate) trait Describe {
    /// The flavour of the format, for people.
    fn variant(&self) -> String;

    /// What payloads hold, where a whole file has one type.
    fn payload_type(&self) -> Option<&'static str> {
        None
    }

    /// Something worth telling the user that is not damage.
    fn notice(&self) -> Option<String> {
        None
    }

    /// What loses nothing here, but would in the format's own software. A `thorough` look may read
    /// the whole file.
    fn warning(&self, _bytes: &[u8], _thorough: bool) -> Option<Flaw> {
        None
    }
}

/// Going back to what an earlier scan found.
pub(crate) trait Lookup {
    type Record<'a>: Fields<'a>;

    /// Views a record that was checked before.
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Self::Record<'a>>;

    /// Whether the frame at `start` passes its checksums, if it has any.
    fn is_intact(&self, _bytes: &[u8], _start: usize) -> bool {
        true
    }
}

/// Dividing a file into frames, and frames into records.
pub(crate) trait Scan: Lookup {
    type Frame: Frame;
    type Reader<'a>: Walk<Frame = Self::Frame>
    where
        Self: 'a;
    /// The records of a frame that holds several; [`Empty`](std::iter::Empty) if none does.
    type Records<'a>: Iterator<Item = Self::Record<'a>>;

    /// What a split's size is rounded up to a multiple of.
    fn split_unit(&self) -> usize {
        1
    }

    /// Finds flawless frames that start in `split`, knowing nothing of what came before. The work
    /// is linear in the split, apart from what `budget` grants.
    fn guess(
        &self,
        bytes: &[u8],
        split: Range<usize>,
        guesses: Guesses<'_, Self::Frame>,
        budget: &Budget,
    );

    /// The reader that alone decides what the file holds. `start` is 0 or a confirmed frame, and
    /// `context` is where the [context](super::Step::Context) before it lies.
    fn reader<'a>(&'a self, bytes: &'a [u8], start: usize, context: &[usize]) -> Self::Reader<'a>;

    /// Views a frame that was confirmed.
    fn view<'a>(
        &self,
        bytes: &'a [u8],
        frame: Self::Frame,
    ) -> View<Self::Record<'a>, Self::Records<'a>>;

    /// What a confirmed frame holds, unless it takes its bytes to tell. Its records must share their
    /// stream and time, and any sequence numbers must count up.
    fn totals(&self, frame: Self::Frame) -> Option<Totals>;

    /// The stream that the [context](super::Step::Context) at `start` declares, if any.
    fn declared<'a>(&self, _bytes: &'a [u8], _start: usize) -> Option<Declared<'a>> {
        None
    }

    /// Narrows a search by the format's own index. Frames that end by the position `from` are not
    /// wanted.
    fn window(&self, _bytes: &[u8], _wanted: &Wanted, _from: usize) -> Option<Window> {
        None
    }

    /// The latest time of the records that the format's own index lists, in nanoseconds.
    fn latest_listed(&self, _bytes: &[u8]) -> Option<i64> {
        None
    }
}

/// The records of one frame.
///
/// It has a tag of its own. One that hides in the record keeps that in memory, and the loop over small
/// LevelDB records then waits for it.
#[repr(u8)]
pub(crate) enum View<Record, Records> {
    One(Record),
    Many(Records),
    Empty,
    /// The frame no longer parses, so the file was written to since it was checked.
    Changed,
}

/// A stream that a file announces, with or without records.
pub(crate) struct Declared<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) type_name: &'a [u8],
    /// Where the declaration ends.
    pub(crate) end: usize,
}

/// Reading a file that a writer may still have open.
pub(crate) trait Follow {
    /// Whether what starts at `start` would be read differently if it is still being written.
    /// Damage that lasts to the end of the file need not be owned up to here.
    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool;

    /// Whether a writer may be filling the file without changing its size or what it has written.
    fn is_filled_in_place(&self, _bytes: &[u8]) -> bool {
        false
    }

    /// Whether checksums cover all of the file, and all hold. It reads everything.
    fn passes_all_checksums(&self, _bytes: &[u8]) -> bool {
        false
    }
}

/// What decides how a file is read, apart from its bytes. Index files store checksums of these
/// keys, so a change to one makes those stale.
pub(crate) trait Keys {
    /// Bytes that differ whenever the same file would be read differently, salvage mode aside.
    fn dialect_key(&self) -> Vec<u8> {
        Vec::new()
    }

    /// The same for what other files say, which counts only at damage and at the end of the file.
    fn evidence_key(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Whether salvage mode was asked for, and the format has one.
    fn is_salvaged(&self) -> bool {
        false
    }
}
