//! What one payload may cost.

use maplog_core::Limits;

use crate::{DecodeError, DecodeErrorKind, Result};

/// Decoders recurse, so no setting may let them pass a thread's stack.
const DEEPEST: usize = 200;

/// What is left of the limits while a payload is read.
#[derive(Debug, Clone)]
pub(crate) struct Budget<'l> {
    limits: &'l Limits,
    depth: usize,
    values: usize,
    empty_values: usize,
}

impl<'l> Budget<'l> {
    #[inline]
    pub(crate) fn new(limits: &'l Limits, payload: &[u8]) -> Self {
        Self {
            limits,
            depth: limits.value_depth.min(DEEPEST),
            values: limits.values,
            empty_values: limits.empty_values.saturating_add(payload.len()),
        }
    }

    /// Fails as [`spend`](Self::spend) would, so that no room is made for too many.
    pub(crate) fn check(&self, values: usize) -> Result<()> {
        self.clone().spend(values)
    }

    #[inline]
    pub(crate) fn spend(&mut self, values: usize) -> Result<()> {
        let left = self.values.checked_sub(values);
        self.values = left.ok_or_else(|| over(self.limits.values, "values", "--max-values"))?;
        Ok(())
    }

    #[inline]
    pub(crate) fn values_left(&self) -> usize {
        self.values
    }

    /// Lets any number of values pass, until [`restore_values`](Self::restore_values) gets the result.
    #[inline]
    pub(crate) fn waive_values(&mut self) -> usize {
        std::mem::replace(&mut self.values, usize::MAX)
    }

    #[inline]
    pub(crate) fn restore_values(&mut self, values: usize) {
        self.values = values;
    }

    /// For a value that took no bytes, of which a short payload could claim any number.
    #[inline]
    pub(crate) fn spend_empty(&mut self) -> Result<()> {
        let over = || over(self.limits.empty_values, "values of no size", "--max-empty-values");
        self.empty_values = self.empty_values.checked_sub(1).ok_or_else(over)?;
        Ok(())
    }

    #[inline]
    pub(crate) fn descend(&mut self) -> Result<()> {
        let over = || over(self.limits.value_depth.min(DEEPEST), "levels", "--max-value-depth");
        self.depth = self.depth.checked_sub(1).ok_or_else(over)?;
        Ok(())
    }

    #[inline]
    pub(crate) fn ascend(&mut self) {
        self.depth += 1;
    }
}

#[cold]
fn over(limit: usize, unit: &str, flag: &str) -> DecodeError {
    let message = format!("it passes the limit of {limit} {unit} ({flag})");
    DecodeError::new(DecodeErrorKind::OverLimit, message)
}
