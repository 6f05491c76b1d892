//! Selecting records of any format by filter value.

use super::Native;
use crate::format::osiris::bloom::FilterQuery;

/// The [filter values](crate::Field::FilterValue) that a query wants.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ValueFilter(FilterQuery);

impl ValueFilter {
    /// Wants records that may have one of `values` and, with `match_unfiltered`, also those that may
    /// have none at all.
    pub fn new(values: impl IntoIterator<Item: AsRef<[u8]>>, match_unfiltered: bool) -> Self {
        Self(FilterQuery::new(values, match_unfiltered))
    }

    /// Whether `record` is wanted. There are false positives, but none in a format without the field.
    #[inline]
    pub fn matches(&self, record: Native<'_>) -> bool {
        match record {
            Native::Osiris(message) => self.0.matches(message.chunk_filter()),
            Native::LevelDb(_) | Native::Lcm(_) | Native::Pocolog(_) => false,
        }
    }
}
