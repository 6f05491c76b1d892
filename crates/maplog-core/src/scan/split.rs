//! Cutting a log's files into splits.

use std::ops::Range;
use std::sync::Arc;

use super::Stretch;
use super::release::ReleaseMark;
use crate::LogFile;
use crate::bytes::head;
use crate::format::contract::{Budget, Scan};
use crate::format::{AnyFraming, each_format};

/// A range of one file. It owns the records that start in it.
#[derive(Debug, Clone)]
pub struct Split<'a> {
    pub(super) file: &'a LogFile,
    pub(super) range: Range<usize>,
    shared: Arc<Shared<'a>>,
}

/// What the splits of one stretch have in common.
#[derive(Debug)]
struct Shared<'a> {
    stretch: Stretch<'a>,
    budget: Budget,
    released: ReleaseMark,
    /// If the stretch is a round of a flow: how many of the file's bytes have come.
    arrived: Option<usize>,
}

impl<'a> Split<'a> {
    /// The stretch, if this is its first split and it needs a reader of its own.
    pub(super) fn opens(&self) -> Option<&Stretch<'a>> {
        Some(&self.shared.stretch)
            .filter(|stretch| stretch.range.start == self.range.start && !self.is_of_flow())
    }

    pub(super) fn is_of_flow(&self) -> bool {
        self.shared.arrived.is_some()
    }

    /// As much of the file as has come.
    pub(super) fn bytes(&self) -> &'a [u8] {
        head(self.file.bytes(), self.shared.arrived.unwrap_or(usize::MAX))
    }

    pub(super) fn budget(&self) -> &Budget {
        &self.shared.budget
    }

    /// Claims what can be given back once this split and those before it are read.
    pub(super) fn claim_spent(&self) -> Range<usize> {
        if self.is_of_flow() {
            self.range.clone()
        } else {
            self.shared.released.advance(self.range.end)
        }
    }

    fn ends_stretch(&self) -> bool {
        self.range.end >= self.shared.stretch.range.end
    }

    pub(super) fn ends_file(&self) -> bool {
        self.range.end == self.file.bytes().len()
    }
}

/// The splits of some stretches, in order. Even an empty stretch has one.
#[derive(Debug, Clone)]
pub struct Splitter<'a> {
    stretches: std::vec::IntoIter<Stretch<'a>>,
    size: usize,
    last: Option<Split<'a>>,
    arrived: Option<usize>,
}

impl<'a> Splitter<'a> {
    /// Cuts splits of `size` bytes, rounded up as each file's format needs.
    pub fn new(stretches: Vec<Stretch<'a>>, size: usize) -> Self {
        Self { stretches: stretches.into_iter(), size: size.max(1), last: None, arrived: None }
    }

    /// The same for a round of a flow, of whose file so many bytes have `arrived`.
    pub(super) fn of_round(stretch: Stretch<'a>, arrived: usize, size: usize) -> Self {
        Self { arrived: Some(arrived), ..Self::new(vec![stretch], size) }
    }
}

impl<'a> Iterator for Splitter<'a> {
    type Item = Split<'a>;

    fn next(&mut self) -> Option<Split<'a>> {
        let (start, shared) = match self.last.take().filter(|last| !last.ends_stretch()) {
            Some(last) => (last.range.end, last.shared),
            None => {
                let stretch = self.stretches.next()?;
                stretch.file.fetch_for_scan(&stretch.range);
                let budget = Budget::new(stretch.range.len().saturating_mul(3));
                let (start, released) = (stretch.range.start, ReleaseMark::new(&stretch.range));
                (start, Arc::new(Shared { stretch, budget, released, arrived: self.arrived }))
            }
        };
        let Stretch { file, range, .. } = &shared.stretch;
        let unit = each_format!(AnyFraming, file.framing(), framing => framing.split_unit());
        let size = self.size.checked_next_multiple_of(unit);
        // Splits end on multiples of their size, wherever the stretch starts.
        let end = size.and_then(|size| (start + 1).checked_next_multiple_of(size));
        let range = start..end.unwrap_or(usize::MAX).min(range.end);
        self.last = Some(Split { file, range, shared });
        self.last.clone()
    }
}
