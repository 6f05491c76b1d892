//! Summing up a batch by its frames, without making each record.

use super::Batch;
use super::findings::Span;
use crate::cpu::prefetch;
use crate::format::contract::{Frame, Scan, Totals, View};
use crate::format::{AnyFraming, IntoNative, each_format};
use crate::{LogFileExt, Record};

/// How many frames ahead a header is fetched.
const AHEAD: usize = 16;

impl<'a> Batch<'a> {
    /// Of all the records. `None` if there is damage, or some payload must be read for its length.
    pub fn totals(&self) -> Option<Totals> {
        each_format!(AnyFraming, self.file().framing(), framing => {
            self.fold_totals(framing, self.found.frames.of(framing), |_, _, _, _| Some(()))
        })
    }

    /// The same, and shows `visit` the first record of each frame with the frame's totals. The others
    /// have its stream and time, and the next sequence numbers. After `None`, what it saw is void.
    #[inline]
    pub fn totals_by_frame(&self, mut visit: impl FnMut(&Record<'a>, Totals)) -> Option<Totals> {
        let (file, bytes) = (self.file(), self.file().bytes());
        each_format!(AnyFraming, file.framing(), framing => self.fold_totals(
            framing,
            self.found.frames.of(framing),
            #[inline(always)]
            |frame, later, before, totals| {
                // The headers have left the inner caches since they were checked.
                if let Some(soon) = later.get(AHEAD) {
                    prefetch(bytes, soon.start());
                    prefetch(bytes, soon.start() + 63);
                }
                let first = match framing.view(bytes, frame) {
                    View::One(record) => record,
                    View::Many(mut records) => records.next()?,
                    View::Empty | View::Changed => return None,
                };
                visit(&Record::new(file, self.first_index + before, first.into_native()), totals);
                Some(())
            },
        ))
    }

    /// `visit` gets each frame that has records, the frames after it, and how many records came before.
    #[inline(always)]
    fn fold_totals<S: Scan>(
        &self,
        framing: &S,
        frames: &[S::Frame],
        mut visit: impl FnMut(S::Frame, &[S::Frame], u64, Totals) -> Option<()>,
    ) -> Option<Totals> {
        let (mut sum, joinable) = (Totals::default(), self.file().limits().joined_bytes);
        for span in &self.found.spans {
            let Span::Frames(numbers) = span else { return None };
            let mut later = frames[numbers.clone()].iter();
            while let Some(&frame) = later.next() {
                // A longer record is a loss if it is in pieces.
                let totals = framing.totals(frame).filter(|it| it.bytes <= joinable)?;
                if totals.records > 0 {
                    visit(frame, later.as_slice(), sum.records, totals)?;
                }
                sum.records += totals.records;
                sum.bytes += totals.bytes;
            }
        }
        self.stop.is_none().then_some(sum)
    }
}
