//! The columns of a row's leaves, nested as the row is so that it can be read into them.

use maplog_decode::{Leaf, Step};

use super::children::Children;
use super::column::{Data, Spread, ValueColumn};
use crate::BufferPool;

impl<'t> ValueColumn<'t> {
    /// The column of rows that have these `leaves`.
    pub(crate) fn of_leaves(
        leaves: impl Iterator<Item = &'t Leaf>,
        is_tidy: bool,
        pool: &BufferPool,
    ) -> Self {
        let mut root = Self::of_fields(std::iter::empty(), is_tidy, pool);
        for leaf in leaves {
            let mut column = &mut root;
            for step in &leaf.steps {
                column = column.part(step);
            }
            *column = Self::new(&leaf.of, is_tidy, pool);
        }
        root
    }

    /// Takes out the column of one of those leaves.
    pub(crate) fn take_leaf(&mut self, leaf: &'t Leaf) -> Self {
        let column = leaf.steps.iter().fold(self, |column, step| column.part(step));
        std::mem::replace(column, Self::unwanted())
    }

    /// The column one step further in. If there is none, an unwanted one is made.
    fn part(&mut self, step: &'t Step) -> &mut Self {
        match (&self.data, step) {
            (Data::Struct(_), Step::Field(_)) | (Data::Spread(_), Step::Item { .. }) => {}
            (_, Step::Field(_)) => self.data = Data::Struct(Children::new()),
            (_, Step::Item { of, .. }) => self.data = Data::Spread(Spread::new(*of)),
        }
        match (&mut self.data, step) {
            (Data::Struct(children), Step::Field(name)) => children.entry(name),
            (Data::Spread(spread), Step::Item { index, .. }) => spread.entry(*index),
            _ => unreachable!("the column was just made to suit the step"),
        }
    }
}

impl<'t> Spread<'t> {
    fn new(length: Option<usize>) -> Self {
        Self { length, items: Vec::new() }
    }

    fn entry(&mut self, index: usize) -> &mut ValueColumn<'t> {
        let place =
            self.items.binary_search_by_key(&index, |(at, _)| *at).unwrap_or_else(|place| {
                self.items.insert(place, (index, ValueColumn::unwanted()));
                place
            });
        &mut self.items[place].1
    }
}
