use std::ops::ControlFlow;

use maplog_core::{Damage, Record};
use rayon::iter::ParallelIterator;
use rayon::iter::plumbing::{Folder, Reducer, UnindexedConsumer};

use super::Query;
use crate::Item;

/// The records and damage of a log, as a rayon [`ParallelIterator`].
///
/// Closures run in any order, but results are combined in log order: `collect` gives the same
/// `Vec` as a sequential scan, and `find_first` finds the first.
#[derive(Debug, Clone)]
pub struct ParRecords<'a>(pub(crate) Query<'a>);

impl<'a> ParRecords<'a> {
    /// The records without the damage.
    ///
    /// It gives what [`ParallelIterator::flatten`] would, without that making a parallel iterator of
    /// each item, which costs more than reading the record.
    ///
    /// The damage that says that a scan was cancelled is dropped too, so ask the flag afterwards.
    pub fn flatten(self) -> impl ParallelIterator<Item = Record<'a>> + Clone {
        Intact(self.0)
    }
}

impl<'a> ParallelIterator for ParRecords<'a> {
    type Item = Result<Record<'a>, Damage>;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        drive(&self.0, consumer, Folder::consume)
    }
}

#[derive(Clone)]
struct Intact<'a>(Query<'a>);

impl<'a> ParallelIterator for Intact<'a> {
    type Item = Record<'a>;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        drive(
            &self.0,
            consumer,
            #[inline(always)]
            |folder, item| match item {
                Ok(record) => folder.consume(record),
                Err(_) => folder,
            },
        )
    }
}

/// Gives each batch a part of `consumer`, split off in log order, and reduces the results in that order.
fn drive<'a, T, C: UnindexedConsumer<T>>(
    query: &Query<'a>,
    consumer: C,
    consume: impl Fn(C::Folder, Item<'a>) -> C::Folder + Sync,
) -> C::Result {
    // A consumer is `Send` but not `Sync`, so the closures get it by unique reference.
    let (mut for_reducers, mut left) = (consumer.split_off_left(), None);
    let mut for_batches = Parts { rest: consumer, groups: 0, waiting: Vec::new() };
    let (reducers, batches, result) = (&mut for_reducers, &mut for_batches, &mut left);
    query.scan().run(
        move || Some(batches.next()).filter(|part| !part.full()),
        |part, batch| {
            let (ControlFlow::Continue(folder) | ControlFlow::Break(folder)) = batch.try_fold(
                part.into_folder(),
                #[inline(always)]
                |folder, item| {
                    if folder.full() {
                        ControlFlow::Break(folder)
                    } else {
                        ControlFlow::Continue(consume(folder, item))
                    }
                },
            );
            folder.complete()
        },
        move |right, _| {
            *result = Some(match result.take() {
                Some(left) => reducers.to_reducer().reduce(left, right),
                None => right,
            });
            ControlFlow::Continue(())
        },
    );
    left.unwrap_or_else(|| for_batches.rest.into_folder().complete())
}

/// Any number of parts of a consumer, from left to right.
///
/// `find_first` halves a range of numbers at each split, and can stop early only while the halves
/// differ. So parts come in groups that double in size, each split evenly, and the depth grows with
/// the logarithm of their number.
struct Parts<C> {
    rest: C,
    groups: u32,
    /// What is left of the current group, with how often each is yet to be split. The next is last.
    waiting: Vec<(C, u32)>,
}

impl<C> Parts<C> {
    fn next<T>(&mut self) -> C
    where
        C: UnindexedConsumer<T>,
    {
        let (mut part, splits) = self.waiting.pop().unwrap_or_else(|| {
            self.groups += 1;
            (self.rest.split_off_left(), self.groups - 1)
        });
        for splits in (0..splits).rev() {
            let left = part.split_off_left();
            self.waiting.push((std::mem::replace(&mut part, left), splits));
        }
        part
    }
}
