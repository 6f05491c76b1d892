//! The frames and the units of a file of any format.

use std::iter;

use super::{AnyFraming, IntoNative, Native, NativeReader, Remainder, each_format};
use crate::Flaw;
use crate::format::contract::{Frame, Scan, Step, Units, View, Walk};
use crate::format::{lcm, leveldb, osiris, pocolog};

/// A frame that a file's reader confirmed.
pub(crate) struct Confirmed<'a> {
    pub(crate) start: usize,
    pub(crate) count: u64,
    pub(crate) records: FrameRecords<'a>,
}

pub(crate) type FrameRecords<'a> = iter::Chain<std::option::IntoIter<Native<'a>>, Remainder<'a>>;
pub(crate) type Frames<'a> = Box<dyn Iterator<Item = Result<Confirmed<'a>, Flaw>> + Send + 'a>;
pub(crate) type AnyUnits<'a> = Box<dyn Units<'a> + Send + 'a>;

impl AnyFraming {
    /// All that the reader finds in `bytes`, one frame at a time.
    pub(crate) fn frames<'a>(&'a self, bytes: &'a [u8]) -> Frames<'a> {
        each_format!(Self, self, framing => Box::new(frames(framing, bytes)))
    }

    pub(crate) fn units<'a>(&'a self, bytes: &'a [u8]) -> AnyUnits<'a> {
        match self.reader(bytes, 0, &[]) {
            NativeReader::LevelDb(it) => Box::new(leveldb::FragmentUnits::new(bytes, it.dialect())),
            NativeReader::Osiris(it) => Box::new(osiris::SegmentUnits::new(bytes, it.index())),
            NativeReader::Lcm(_) => Box::new(lcm::EventUnits(bytes)),
            NativeReader::Pocolog(_) => Box::new(pocolog::BlockUnits(bytes)),
        }
    }
}

fn frames<'a, S>(
    framing: &'a S,
    bytes: &'a [u8],
) -> impl Iterator<Item = Result<Confirmed<'a>, Flaw>>
where
    S: Scan<Record<'a>: IntoNative<'a>, Records<'a>: Into<Remainder<'a>>>,
{
    let mut reader = framing.reader(bytes, 0, &[]);
    iter::from_fn(move || reader.step()).filter_map(move |step| {
        let (frame, count) = match step {
            Ok(Step::Frame { frame, records }) => (frame, records),
            Ok(Step::Context(frame)) => (frame, 0),
            Ok(Step::Nothing) => return None,
            Err(flaw) => return Some(Err(flaw)),
        };
        let (one, many) = match framing.view(bytes, frame) {
            View::One(record) => (Some(record.into_native()), Remainder::Empty),
            View::Many(records) => (None, records.into()),
            View::Empty | View::Changed => (None, Remainder::Empty),
        };
        Some(Ok(Confirmed { start: frame.start(), count, records: one.into_iter().chain(many) }))
    })
}
