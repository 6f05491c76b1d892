//! Passing over what is not wanted.

use super::read::{Place, Reader};
use super::{Names, NodeId, Sink};
use crate::{Numbers, Result, Value};

impl Reader<'_> {
    /// Checks a value as reading it would, but keeps nothing, and so spends none of the values allowed.
    #[inline]
    pub(super) fn skip(&mut self, id: NodeId, place: Place) -> Result<()> {
        let values = self.budget.waive_values();
        self.read_wanted(id, place, &mut Nowhere)?;
        self.budget.restore_values(values);
        Ok(())
    }
}

struct Nowhere;

impl<'a> Sink<'a> for Nowhere {
    fn put(&mut self, _: Value<'a>) -> Result<()> {
        Ok(())
    }

    fn put_number(&mut self, _: Numbers<'a>) -> Result<()> {
        Ok(())
    }

    fn put_numbers(&mut self, _: Numbers<'a>) -> Result<()> {
        Ok(())
    }

    fn put_text(&mut self, _: &'a [u8]) -> Result<()> {
        Ok(())
    }

    fn takes_parts(&self) -> bool {
        true
    }

    fn is_unwanted(&self) -> bool {
        true
    }

    fn list(&mut self, length: u64, mut fill: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        (0..length).try_for_each(|_| fill(self))
    }

    fn structure(
        &mut self,
        names: &'a Names,
        mut fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        names.iter().enumerate().try_for_each(|(place, _)| fill(place, self))
    }
}
