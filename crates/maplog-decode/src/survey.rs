//! Finding the one type that covers the rows of many records.

use foldhash::{HashMap, HashSet};
use maplog_core::format::pocolog::Declaration;
use maplog_core::{LogFile, LogFileExt, Native, Record};

use crate::decoder::Content;
use crate::leveldb::write_batch;
use crate::wandb::metric_name;
use crate::{Decoder, Encoding, LcmTypes, Projection, Rows, Type};

/// Stands for WriteBatch among the ids of plans.
const WRITE_BATCH: u64 = u64::MAX;

/// The type of the rows seen so far, with fields in order of appearance.
#[derive(Debug, Clone, Default)]
pub struct Survey {
    row_type: Type,
    covered: HashSet<u64>,
    /// The fingerprint of the last record, if that was an LCM message.
    fingerprint: Option<u64>,
    /// Whether the rows are a run's metrics.
    has_metrics: bool,
}

impl Survey {
    /// Covers `record`'s rows too, or at least their `fields`. It is decoded only if its format has no
    /// types.
    #[inline(always)]
    pub fn add(&mut self, decoder: &mut Decoder, record: &Record<'_>, fields: &Projection) {
        let message = record.as_slice().filter(|_| matches!(record.native(), Native::Lcm(_)));
        let fingerprint = message.and_then(LcmTypes::fingerprint_of);
        if fingerprint.is_none() || fingerprint != self.fingerprint || decoder.goes_by_stream() {
            self.fingerprint = fingerprint;
            self.add_other(decoder, &{ *record }, fields);
        }
    }

    fn add_other(&mut self, decoder: &mut Decoder, record: &Record<'_>, fields: &Projection) {
        match Content::of(record) {
            Content::Encoded(Encoding::Lcm) | Content::Sample(_) => {
                if let Some(plan) = decoder.plan(record) {
                    self.cover(plan.id(), || plan.row_type());
                }
            }
            Content::Encoded(Encoding::WriteBatch) => {
                self.cover(WRITE_BATCH, write_batch::row_type);
            }
            content => {
                let Ok(Rows::Listed(rows)) = Rows::of(decoder, record) else { return };
                self.has_metrics |= matches!(content, Content::Encoded(Encoding::Wandb));
                let paths = fields.paths();
                for row in &rows {
                    self.row_type.absorb(row, &paths);
                }
            }
        }
    }

    /// Covers the rows that a pocolog stream of `file` would have.
    pub fn add_declared(&mut self, decoder: &Decoder, file: &LogFile, stream: Declaration<'_>) {
        if let Some(plan) = decoder.declared_plan(file, stream) {
            self.cover(plan.id(), || plan.row_type());
        }
    }

    /// Covers the rows that any record of `file` would have, if they all have one shape.
    pub fn of_fixed(file: &LogFile) -> Option<Self> {
        let is_fixed = file.payload_type() == Some("WriteBatch");
        is_fixed.then(|| Self { row_type: write_batch::row_type(), ..Self::default() })
    }

    /// The fields whose columns are called otherwise: a metric loses its quotes, unless it needs
    /// them to differ from another.
    pub fn labels(&self) -> HashMap<String, String> {
        let (Type::Struct(fields), true) = (&self.row_type, self.has_metrics) else {
            return HashMap::default();
        };
        let mut keys_by_label = HashMap::<_, Vec<_>>::default();
        for (key, _) in fields.iter() {
            if let Some(label) = metric_name::plain(key).filter(|it| fields.get(it).is_none()) {
                keys_by_label.entry(label).or_default().push(key);
            }
        }
        let unshared = keys_by_label.into_iter().filter(|(_, keys)| keys.len() == 1);
        unshared.map(|(label, keys)| (keys[0].to_owned(), label)).collect()
    }

    /// Covers the rows of a survey of later records too.
    pub fn append(&mut self, later: &Self) {
        self.row_type.merge(&later.row_type);
        self.has_metrics |= later.has_metrics;
    }

    /// Whether the records were of a run, but none was a step of its history.
    pub fn lacks_metrics(&self) -> bool {
        self.has_metrics && self.row_type == Type::Null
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
