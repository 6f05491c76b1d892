//! Finding the one type that covers the rows of many records.

mod bodies;
mod lengths;
mod portable;
mod run_columns;

use foldhash::HashMap;
use maplog_core::format::pocolog::Declaration;
use maplog_core::{LogFile, LogFileExt, Native, Record};

use self::bodies::Bodies;
use self::lengths::Watch;
use self::run_columns::RunColumns;
use crate::amqp::{BODY, OTHER_BODY};
use crate::decoder::{Content, Payload};
use crate::leveldb::write_batch::{self, Tabulation};
use crate::plan::Plan;
use crate::schema::UNSEEN;
use crate::wandb::metric_name;
use crate::{Decoder, Encoding, JsonMessage, LcmTypes, Projection, Rows, Type, Value};

/// The type of the rows seen so far, with fields in order of appearance.
#[derive(Debug, Clone, Default)]
pub struct Survey {
    row_type: Type,
    /// By their ids, the plans whose rows are covered, except for the lengths that are still watched.
    plans: HashMap<u64, Watch>,
    /// The fingerprint of the last record, if that was an LCM message and no more like it need be read.
    fingerprint: Option<u64>,
    /// The tidy bodies of messages. `row_type` only keeps their place.
    bodies: Option<Bodies>,
    has_batches: bool,
    /// Whether the rows are a run's metrics.
    has_metrics: bool,
    /// Those of a run's table, which stand in for `row_type`.
    run_columns: Option<RunColumns>,
}

impl Survey {
    /// Covers `record`'s rows too, or at least their `fields`. It is read only if its format has no
    /// types, or to find the lengths of a tidy table's arrays.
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
        if let Some(table) = &decoder.run_table {
            let columns = self.run_columns.get_or_insert_with(|| RunColumns::new(table));
            let rows = Rows::of_fields(decoder, record, fields).and_then(Rows::values);
            return rows.iter().flatten().for_each(|row| columns.add(row));
        }
        match Content::of(record) {
            Content::Encoded(Encoding::Lcm) | Content::Sample(_) => {
                self.add_planned(decoder, record, fields);
            }
            Content::Encoded(Encoding::WriteBatch) => {
                if !std::mem::replace(&mut self.has_batches, true) {
                    self.row_type.merge(&write_batch::row_type());
                }
                Tabulation::of(decoder, fields).widen(&mut self.row_type, record);
            }
            Content::Encoded(Encoding::Amqp) if self.add_quickly(decoder, record, fields) => {}
            content => {
                let (is_tidy, paths) = (decoder.is_tidy(), fields.inline_paths());
                let Ok(Rows::Listed(rows)) = Rows::of_fields(decoder, record, fields) else {
                    return;
                };
                self.has_metrics |= matches!(content, Content::Encoded(Encoding::Wandb));
                let has_body = matches!(content, Content::Encoded(it) if Payload::has_tidy_body(it, is_tidy, &paths));
                for mut row in rows {
                    if has_body {
                        self.take_body(&mut row);
                    }
                    self.row_type.absorb(&row, is_tidy);
                }
            }
        }
    }

    fn add_planned(&mut self, decoder: &mut Decoder, record: &Record<'_>, fields: &Projection) {
        let is_tidy = decoder.is_tidy();
        let Some(plan) = decoder.plan(record) else { return };
        let (row_type, id) = (&mut self.row_type, plan.id());
        let watch = self.plans.entry(id).or_insert_with(|| cover(row_type, plan, is_tidy, fields));
        if watch.is_over() {
            return;
        }
        self.fingerprint = None;
        if let Ok(Rows::Planned(planned)) = Rows::of_fields(decoder, record, fields)
            && let Some(row) = watch.news(&planned, &fields.inline_paths())
        {
            lengths::note(row_type, &row);
        }
    }

    /// Covers a message whose body is like those before it. False if it is another.
    fn add_quickly(
        &mut self,
        decoder: &mut Decoder,
        record: &Record<'_>,
        fields: &Projection,
    ) -> bool {
        let Some(bodies) = self.bodies.as_ref().filter(|it| it.has_objects()) else { return false };
        let Some(message) = JsonMessage::row_of(decoder, record, fields) else { return false };
        let is_covered = bodies.cover(message.body);
        if is_covered && !message.sections.is_empty() {
            self.row_type.absorb(&Value::Struct(message.sections), true);
        }
        is_covered
    }

    fn take_body(&mut self, row: &mut Value<'_>) {
        let Value::Struct(sections) = row else { return };
        if let Some((_, body)) = sections.iter_mut().find(|it| matches!(it.0, BODY | OTHER_BODY)) {
            self.bodies.get_or_insert_default().add(&std::mem::take(body));
        }
    }

    /// Covers the rows that a pocolog stream of `file` would have.
    pub fn add_declared(&mut self, decoder: &Decoder, file: &LogFile, stream: Declaration<'_>) {
        if let Some(plan) = decoder.declared_plan(file, stream) {
            self.row_type.merge(&plan.row_type(decoder.is_tidy()));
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
        let mut labels = HashMap::from_iter([(OTHER_BODY.to_owned(), BODY.to_owned())]);
        let (Type::Struct(fields), true) = (&self.row_type, self.has_metrics) else {
            return labels;
        };
        let mut keys_by_label = HashMap::<_, Vec<_>>::default();
        for (key, _) in fields.iter() {
            if let Some(label) = metric_name::plain(key).filter(|it| fields.get(it).is_none()) {
                keys_by_label.entry(label).or_default().push(key);
            }
        }
        let unshared = keys_by_label.into_iter().filter(|(_, keys)| keys.len() == 1);
        labels.extend(unshared.map(|(label, keys)| (keys[0].to_owned(), label)));
        labels
    }

    /// Covers the rows of a survey of later records too.
    pub fn append(&mut self, later: &Self) {
        self.row_type.merge(&later.row_type);
        self.has_metrics |= later.has_metrics;
        if let Some(columns) = &later.run_columns {
            RunColumns::append(&mut self.run_columns, columns);
        }
        if let Some(bodies) = &later.bodies {
            self.bodies.get_or_insert_default().append(bodies);
        }
    }

    /// Whether the records were of a run, but none was a step of its history.
    pub fn lacks_metrics(&self) -> bool {
        self.has_metrics && self.row_type == Type::Null
    }

    /// A struct; [`Type::Any`] if there are too many fields, and [`Type::Null`] if there is no row.
    pub fn into_type(mut self) -> Type {
        if let Some(columns) = self.run_columns {
            self.row_type = columns.into_type();
        }
        if let (Type::Struct(fields), Some(bodies)) = (&mut self.row_type, &self.bodies) {
            for (key, of) in [(BODY, bodies.json_type()), (OTHER_BODY, bodies.other_type())] {
                if let Some(known) = fields.0.get_mut(key) {
                    known.merge(&of);
                }
            }
        }
        self.row_type.keep_lengths(&|length| length != UNSEEN);
        self.row_type
    }
}

/// Widens `row_type` to cover the rows of `plan`, and says which lengths are left to find.
#[cold]
fn cover(row_type: &mut Type, plan: &Plan, is_tidy: bool, fields: &Projection) -> Watch {
    let mut own = plan.row_type(is_tidy);
    if is_tidy {
        lengths::unseen(&mut own, &fields.inline_paths());
    }
    row_type.merge(&own);
    Watch::new(if is_tidy { own } else { Type::Null })
}
