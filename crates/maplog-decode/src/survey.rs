//! Finding the one type that covers the rows of many records.

use foldhash::HashSet;
use maplog_core::{Native, Record};

use crate::leveldb::write_batch;
use crate::{Decoder, LcmTypes, Rows, Type};

/// Stands for WriteBatch among the ids of plans.
const WRITE_BATCH: u64 = u64::MAX;

/// The type of the rows seen so far, with fields in order of appearance.
#[derive(Debug, Clone, Default)]
pub struct Survey {
    row_type: Type,
    covered: HashSet<u64>,
    /// The fingerprint of the last record, if that was an LCM message.
    fingerprint: Option<u64>,
}

impl Survey {
    /// Covers `record`'s rows too. It is decoded only if its format has no types.
    #[inline(always)]
    pub fn add(&mut self, decoder: &mut Decoder, record: &Record<'_>) {
        let message = record.as_slice().filter(|_| matches!(record.native(), Native::Lcm(_)));
        let fingerprint = message.and_then(LcmTypes::fingerprint_of);
        if fingerprint.is_none() || fingerprint != self.fingerprint {
            self.fingerprint = fingerprint;
            self.add_other(decoder, &{ *record });
        }
    }

    fn add_other(&mut self, decoder: &mut Decoder, record: &Record<'_>) {
        if matches!(record.native(), Native::Lcm(_) | Native::Pocolog(_)) {
            if let Some(plan) = decoder.plan(record) {
                self.cover(plan.id(), || plan.row_type());
            }
        } else if record.type_name() == Some(b"WriteBatch") {
            self.cover(WRITE_BATCH, write_batch::row_type);
        } else if let Ok(Rows::Listed(rows)) = decoder.rows(record) {
            rows.iter().for_each(|row| self.row_type.absorb(row));
        }
    }

    /// Covers the rows of a survey of later records too.
    pub fn append(&mut self, later: &Self) {
        self.row_type.merge(&later.row_type);
    }

    /// A struct; [`Type::Any`] if there are too many fields, and [`Type::Null`] if there is no row.
    pub fn into_type(self) -> Type {
        self.row_type
    }

    #[inline]
    fn cover(&mut self, id: u64, row_type: impl FnOnce() -> Type) {
        if !self.covered.contains(&id) {
            self.covered.insert(id);
            self.row_type.merge(&row_type());
        }
    }
}
