//! Finding out whether a log has some fields, and which it has instead.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use maplog_core::format::pocolog::Block;
use maplog_core::scan::{self, Stretch};
use maplog_core::{LogFile, LogFileExt, Native, NativeReader, Record};

use super::path::{FieldName, label, projection};
use super::{Kind, has_types};
use crate::leveldb::write_batch;
use crate::plan::Plan;
use crate::wandb::metric_name::plain;
use crate::{Decoder, Projection, Rows, Type, Value};

/// Names are gathered only to be suggested, so these many and these long are plenty.
const MOST_NAMES: usize = 20_000;
const LONGEST_NAME: usize = 200;
/// How many payloads without a type are decoded whole, for their names.
const SAMPLED: usize = 1000;

/// What has been seen of some fields so far.
#[derive(Debug)]
pub struct Search {
    decoder: Decoder,
    projection: Projection,
    found: Found,
    records: usize,
    has_untyped_lcm: bool,
}

#[derive(Debug)]
struct Found {
    /// Each field, with the kinds that it has had.
    fields: Vec<(FieldName, Vec<Kind>)>,
    plans: HashSet<u64>,
    names: IndexSet<String, RandomState>,
}

impl Search {
    /// A search for `fields`. The `decoder` should be tidy.
    pub fn new(decoder: Decoder, fields: Vec<FieldName>) -> Self {
        let projection = projection(&fields);
        let fields = fields.into_iter().map(|field| (field, Vec::new())).collect();
        let found = Found { fields, plans: HashSet::default(), names: IndexSet::default() };
        Self { decoder, projection, found, records: 0, has_untyped_lcm: false }
    }

    /// What the field at this place has held. It is empty if the field has not been met.
    pub fn kinds(&self, field: usize) -> &[Kind] {
        &self.found.fields[field].1
    }

    /// Some of the columns that there are. Of a list, they have the first item.
    pub fn names(&self) -> Vec<String> {
        self.found.names.iter().cloned().collect()
    }

    /// Whether it has been shown any record.
    pub fn has_records(&self) -> bool {
        self.records > 0
    }

    /// Whether it has been shown an LCM message of no known type.
    pub fn has_untyped_lcm(&self) -> bool {
        self.has_untyped_lcm
    }

    /// Looks at `record`'s type, or if there is none at its rows.
    pub fn add_record(&mut self, record: &Record<'_>) {
        self.records += 1;
        if let Some(plan) = self.decoder.plan(record) {
            return self.found.add_plan(plan);
        }
        if has_types(record) {
            self.has_untyped_lcm |= matches!(record.native(), Native::Lcm(_));
            return;
        }
        let (all, is_sampled) = (Projection::default(), self.records <= SAMPLED);
        // A payload may be too large to decode whole, and still have the fields.
        for wanted in [&self.projection].into_iter().chain(is_sampled.then_some(&all)) {
            let rows = Rows::of_fields(&mut self.decoder, record, wanted).and_then(Rows::values);
            rows.iter().flatten().for_each(|row| self.found.add_row(row));
        }
    }

    /// Looks at the decoder's LCM types.
    pub fn add_lcm_types(&mut self) {
        let types = self.decoder.lcm_types();
        let mut fingerprints = Vec::from_iter(types.fingerprints());
        fingerprints.sort_unstable();
        for fingerprint in fingerprints {
            if let Some((plan, _)) = types.plan(None, &fingerprint.to_be_bytes()) {
                self.found.add_plan(plan);
            }
        }
    }

    /// Looks at the types that `file` gives its records, even if it has none.
    pub fn add_declared(&mut self, file: &LogFile) {
        if file.payload_type() == Some("WriteBatch") {
            self.found.add_type(&write_batch::row_type());
        }
        let NativeReader::Pocolog(blocks) = file.reader() else { return };
        for block in blocks.flatten() {
            if let Block::Declaration(stream) = block
                && let Some(plan) = self.decoder.declared_plan(file, stream)
            {
                self.found.add_plan(&plan);
            }
        }
    }
}

impl Found {
    fn add_plan(&mut self, plan: &Plan) {
        if self.plans.insert(plan.id()) {
            self.add_type(&plan.row_type(true));
        }
    }

    fn add_type(&mut self, row: &Type) {
        for (field, kinds) in &mut self.fields {
            field.locate_in(row).into_iter().for_each(|(_, kind)| add_kind(kinds, kind));
        }
        self.name_type("", row);
    }

    fn add_row(&mut self, row: &Value<'_>) {
        for (field, kinds) in &mut self.fields {
            field.find_in(row, &mut |value| add_kind(kinds, Kind::of_value(value)));
        }
        for (key, value) in row.fields() {
            self.name_value(plain(key).as_deref().unwrap_or(label(key)), value);
        }
    }

    fn name_type(&mut self, name: &str, of: &Type) {
        match of {
            _ if name.len() > LONGEST_NAME => {}
            Type::Struct(fields) => {
                let dot = if name.is_empty() { "" } else { "." };
                fields
                    .iter()
                    .for_each(|(field, of)| self.name_type(&format!("{name}{dot}{field}"), of));
            }
            Type::List(element, _) => self.name_type(&format!("{name}[0]"), element),
            _ => self.add_name(name),
        }
    }

    fn name_value(&mut self, name: &str, value: &Value<'_>) {
        match value {
            _ if name.len() > LONGEST_NAME => {}
            Value::Struct(_) | Value::Map(_) => {
                value
                    .fields()
                    .for_each(|(key, inner)| self.name_value(&format!("{name}.{key}"), inner));
            }
            Value::List(items) if let [first, ..] = &items[..] => {
                self.name_value(&format!("{name}[0]"), first);
            }
            _ => self.add_name(name),
        }
    }

    fn add_name(&mut self, name: &str) {
        if self.names.len() < MOST_NAMES {
            self.names.insert(name.to_owned());
        }
    }
}

fn add_kind(kinds: &mut Vec<Kind>, kind: Kind) {
    if !kinds.contains(&kind) {
        kinds.push(kind);
    }
}

/// Whether a W&B run among `files` has a metric with exactly this key. It reads them until it finds one.
pub fn has_metric(files: &[LogFile], key: &str, decoder: &Decoder) -> bool {
    let runs = files.iter().filter(|file| file.payload_type() == Some("wandb_internal.Record"));
    let (mut decoder, wanted) = (decoder.clone(), Projection::new([key]));
    scan::records(runs.map(Stretch::whole).collect(), false).flatten().any(|record| {
        let rows = Rows::of_fields(&mut decoder, &record, &wanted).and_then(Rows::values);
        rows.iter().flatten().any(|row| row.get(key).is_some())
    })
}
