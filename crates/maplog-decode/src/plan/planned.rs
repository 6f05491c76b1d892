//! The ways to read one payload by its plan.

use maplog_core::Limits;

use super::read::{Place, Reader};
use super::{Plan, Sink};
use crate::budget::Budget;
use crate::input::Input;
use crate::projection::Pruned;
use crate::projection::values::prune;
use crate::{Result, Value};

/// A payload together with the plan that reads it.
#[derive(Debug, Clone, Copy)]
pub struct Planned<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) bytes: &'a [u8],
    pub(crate) limits: &'a Limits,
    pub(crate) is_tidy: bool,
}

impl<'a> Planned<'a> {
    /// Reads the value as a table's row: a struct as it is, and anything else as the field `value`.
    /// After an error, `sink` may hold a part of it.
    #[inline]
    pub fn read_row<S: Sink<'a>>(&self, sink: &mut S) -> Result<()> {
        if self.plan.is_struct(self.is_tidy) {
            self.read(sink)
        } else if sink.takes_parts() {
            sink.structure(&self.plan.wrapper, |_, sink| self.read(sink))
        } else {
            sink.put(self.row(&[])?)
        }
    }

    /// At least what `paths` want of the value.
    #[inline]
    pub(crate) fn value(&self, paths: &[&str]) -> Result<Value<'a>> {
        if !paths.is_empty() {
            return Pruned::read(paths, |sink| self.read(sink));
        }
        let mut value = Value::Null;
        self.read(&mut value).map(|()| value)
    }

    /// What `paths` want of the row.
    pub(crate) fn row(&self, paths: &[&str]) -> Result<Value<'a>> {
        if !paths.is_empty() {
            let mut row = Pruned::read(paths, |sink| self.read_row(sink))?;
            prune(paths, &mut row);
            return Ok(row);
        }
        let mut row = Value::Null;
        self.read_row(&mut row).map(|()| row)
    }

    #[inline]
    fn read(&self, sink: &mut impl Sink<'a>) -> Result<()> {
        let budget = Budget::new(self.limits, self.bytes);
        let mut reader = Reader::new(self.plan, self.is_tidy, Input(self.bytes), budget);
        reader.read(self.plan.root, Place { is_last: true, first_size: 0 }, sink)?;
        self.plan.check_trailer(reader.input.0)
    }
}
