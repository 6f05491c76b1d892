//! Cutting a log's files into pieces.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Stretch;
use crate::LogFile;

/// Bytes that the guesses in one stretch may read beyond their own pieces.
///
/// A long frame is worth checking in parallel, but a false one in every piece would make the scan
/// quadratic. Who gets the bytes depends on timing, which is harmless: guesses decide nothing.
#[derive(Debug)]
pub(crate) struct Allowance(AtomicUsize);

impl Allowance {
    pub(crate) fn take(&self, bytes: usize) -> bool {
        let update = |left: usize| left.checked_sub(bytes);
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, update).is_ok()
    }
}

/// A range of one file. It owns the records that start in it.
#[derive(Debug, Clone)]
pub struct Split<'a> {
    pub(super) file: &'a LogFile,
    pub(super) range: Range<usize>,
    pub(super) whole: Arc<(Stretch<'a>, Allowance)>,
}

impl<'a> Split<'a> {
    /// The stretch, if this is its first piece.
    pub(super) fn opens(&self) -> Option<&Stretch<'a>> {
        Some(&self.whole.0).filter(|stretch| stretch.range.start == self.range.start)
    }

    pub(super) fn ends_file(&self) -> bool {
        self.range.end == self.file.bytes().len()
    }
}

/// The pieces of some stretches, in order. Even an empty stretch has one.
#[derive(Debug, Clone)]
pub struct Splitter<'a> {
    stretches: std::vec::IntoIter<Stretch<'a>>,
    size: usize,
    last: Option<Split<'a>>,
}

impl<'a> Splitter<'a> {
    /// Cuts pieces of `size` bytes, rounded up as each file's format needs.
    pub fn new(stretches: Vec<Stretch<'a>>, size: usize) -> Self {
        Self { stretches: stretches.into_iter(), size: size.max(1), last: None }
    }
}

impl<'a> Iterator for Splitter<'a> {
    type Item = Split<'a>;

    fn next(&mut self) -> Option<Split<'a>> {
        let (start, whole) = match self.last.take().filter(|it| it.range.end < it.whole.0.range.end)
        {
            Some(last) => (last.range.end, last.whole),
            None => {
                let stretch = self.stretches.next()?;
                let allowance = Allowance(AtomicUsize::new(stretch.range.len().saturating_mul(3)));
                (stretch.range.start, Arc::new((stretch, allowance)))
            }
        };
        let Stretch { file, range, .. } = &whole.0;
        let size = self.size.checked_next_multiple_of(file.framing().as_dyn().piece_unit());
        // Pieces end on multiples of their size, wherever the stretch starts.
        let end = size.and_then(|size| (start + 1).checked_next_multiple_of(size));
        let range = start..end.unwrap_or(usize::MAX).min(range.end);
        self.last = Some(Split { file, range, whole });
        self.last.clone()
    }
}
