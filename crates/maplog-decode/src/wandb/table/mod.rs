//! A log's runs as one of the tables that W&B shows of them.
//!
//! Every row belongs to a record, so that queries and tables need no other notion. A step and a sample
//! of the system are rows by themselves. A line of the console belongs to the write that ends it, and a
//! run's config or summary to its last record; those are put together beforehand.

mod kind;
mod read;

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use maplog_core::{LogFile, LogFileExt, PayloadBuffer, Record};

pub use self::kind::RunTableKind;
use super::console::{Line, Lines};
use super::facts::Run;
use super::items::{self, STATS, STEP, VALUES, spread};
use super::names::{Keys, Names};
use super::parts::{Place, place_of};
use super::wire::Body;
use crate::projection::paths::within;
use crate::{Decoder, OwnColumn, Projection, Result, Value};

const OUTPUT_TYPE: &str = "output_type";
const LINE: &str = "line";

type Values = Vec<(String, Value<'static>)>;

/// One table of the runs in some files.
#[derive(Debug)]
pub struct RunTable {
    kind: RunTableKind,
    names: Names,
    runs: Vec<Run>,
    /// The place of each file's run, by the file's id and by its path. A followed file gets new ids.
    run_by_id: HashMap<u64, usize>,
    run_by_path: HashMap<PathBuf, usize>,
    /// What the columns with a run's id and name are called, as far as there are any.
    run_columns: Vec<String>,
    /// Whether several runs have one id.
    needs_files: bool,
    /// Whether the log has several runs, which their paths then tell apart.
    has_run_paths: bool,
    finals: HashMap<Place, Values>,
    lines: Lines,
    undecoded: u64,
}

impl RunTable {
    /// The table whose rows `decoder` gives, if any.
    pub fn of(decoder: &Decoder) -> Option<&Arc<Self>> {
        decoder.run_table.as_ref()
    }

    /// A tidy decoder to which a record's rows are those that it has in this table.
    pub fn decoder(self: &Arc<Self>) -> Decoder {
        let mut decoder = Decoder::new().tidy();
        decoder.run_table = Some(Arc::clone(self));
        decoder
    }

    /// Which table it is.
    pub fn kind(&self) -> RunTableKind {
        self.kind
    }

    /// How many records were left out because they do not decode.
    pub fn undecoded(&self) -> u64 {
        self.undecoded
    }

    /// The columns of maplog's own that it has unless others are asked for.
    pub fn own_columns(&self) -> Vec<OwnColumn> {
        let all = [
            (OwnColumn::Run, self.has_run_paths),
            (OwnColumn::Index, self.kind.has_times()),
            (OwnColumn::Time, self.kind.has_times()),
            (OwnColumn::File, self.needs_files && !self.has_run_paths),
            (OwnColumn::Error, !self.kind.combines_records()),
        ];
        all.into_iter().filter_map(|(column, is_there)| is_there.then_some(column)).collect()
    }

    /// What one of maplog's own columns is called here. It gives way to the runs' names.
    pub fn own_name(&self, name: &str) -> String {
        self.names.giving_way(name)
    }

    /// The names of a row's values, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.run_columns.iter().chain(&self.names.labels).map(String::as_str)
    }

    /// The place of the value called `name` among those.
    pub(crate) fn place_of(&self, name: &str) -> usize {
        let ours = self.run_columns.iter().position(|it| it == name);
        let theirs = || Some(self.names.labels.get_index_of(name)? + self.run_columns.len());
        ours.or_else(theirs).unwrap_or(usize::MAX)
    }

    /// The one value that stands for a row, if there is such.
    pub fn main_field(&self) -> Option<&'static str> {
        (self.kind == RunTableKind::Console).then_some(LINE)
    }

    /// `fields`, with the values within those that are objects, and with what tells rows apart. It
    /// fails with a path that leads to no column.
    pub fn widen<'p>(&self, fields: &'p Projection) -> Result<Projection, &'p str> {
        let mut paths = Keys::default();
        for path in fields.paths() {
            let is_own = |it: &OwnColumn| self.own_name(it.name()) == path;
            let is_inside =
                |name: &&str| name.strip_prefix(path).is_some_and(|it| it.starts_with('.'));
            let is_item = |rest: &str| rest.is_empty() || rest.starts_with('[');
            let is_column = self.own_columns().iter().any(is_own)
                || self.names().any(|name| within(path, name).is_some_and(is_item));
            let inner = Vec::from_iter(self.names().filter(is_inside));
            if !is_column && inner.is_empty() {
                return Err(path);
            }
            paths.extend(inner.into_iter().chain(is_column.then_some(path)).map(str::to_owned));
        }
        if !paths.is_empty() {
            paths.extend(self.run_columns.iter().cloned());
            paths.extend((self.kind == RunTableKind::History).then(|| STEP.to_owned()));
        }
        Ok(Projection::new(paths))
    }

    /// How many rows `record` has.
    pub fn count_rows(&self, record: &Record<'_>, buffer: &mut PayloadBuffer) -> usize {
        match self.kind {
            RunTableKind::Console => self.lines.get(&place_of(record)).map_or(0, Vec::len),
            RunTableKind::Config | RunTableKind::Summary => {
                self.finals.contains_key(&place_of(record)).into()
            }
            _ => body_of(record, buffer).and_then(|it| self.items_in(it)).is_some().into(),
        }
    }

    /// The time of `record`'s rows, if it has any.
    pub fn time_ns(&self, record: &Record<'_>, buffer: &mut PayloadBuffer) -> Option<i64> {
        (self.count_rows(record, buffer) > 0).then(|| body_of(record, buffer)?.time_ns())?
    }

    /// The number of the step that `record` is, if it is one.
    pub fn step(record: &Record<'_>, buffer: &mut PayloadBuffer) -> Option<i64> {
        body_of(record, buffer)?.step()
    }

    /// Each row of `record`, as a map from its columns' names.
    pub(crate) fn rows(
        &self,
        record: &Record<'_>,
        buffer: &mut PayloadBuffer,
    ) -> Result<Vec<Value<'static>>> {
        let row = |values| self.row(record.file(), values);
        let text = |text: &str| Value::Text(text.to_owned().into());
        let of_line = |Line { output_type, text: line }: &Line| {
            vec![(OUTPUT_TYPE.to_owned(), text(output_type)), (LINE.to_owned(), text(line))]
        };
        if self.kind.combines_records() {
            let place = place_of(record);
            let lines = self.lines.get(&place).into_iter().flatten().map(of_line);
            return Ok(lines.chain(self.finals.get(&place).cloned()).map(row).collect());
        }
        let body = body_of(record, buffer).unwrap_or(Body::Other);
        let Some((message, field)) = self.items_in(body) else { return Ok(Vec::new()) };
        let mut values = Values::new();
        for item in items::of(message, field) {
            let item = item?;
            spread(item.key(), item.value(), &mut |key, value| values.push((key, value)));
        }
        if values.iter().all(|(key, _)| key != STEP) {
            values.extend(body.step().map(|step| (STEP.to_owned(), Value::number(step))));
        }
        Ok(vec![row(values)])
    }

    fn row(&self, file: &LogFile, values: Values) -> Value<'static> {
        let place = self.run_by_id.get(&file.id()).or_else(|| self.run_by_path.get(file.path()));
        let facts = place.into_iter().flat_map(|&it| [&self.runs[it].id, &self.runs[it].name]);
        let facts = facts.map(|it| it.clone().map_or(Value::Null, |it| Value::Text(it.into())));
        let mut columns =
            Vec::from_iter(values.into_iter().rev().map(|(key, it)| (self.names.column(key), it)));
        // Of two values with one name, the later counts.
        columns.sort_by(|(one, _), (other, _)| one.cmp(other));
        columns.dedup_by(|(one, _), (other, _)| one == other);
        let columns = columns.into_iter().map(|((_, name), value)| (name, value));
        let all = self.run_columns.iter().cloned().zip(facts).chain(columns);
        Value::Map(all.map(|(name, value)| (Value::Text(name.into()), value)).collect())
    }

    /// The message and the field with the values of a record that is a row by itself.
    fn items_in<'a>(&self, body: Body<'a>) -> Option<(&'a [u8], u64)> {
        match (self.kind, body) {
            (RunTableKind::History, Body::History(message)) => Some((message, VALUES)),
            (RunTableKind::System, Body::Stats(message)) => Some((message, STATS)),
            _ => None,
        }
    }
}

fn body_of<'a>(record: &Record<'a>, buffer: &'a mut PayloadBuffer) -> Option<Body<'a>> {
    Body::of(record.payload_in(buffer).ok()?).ok()
}
