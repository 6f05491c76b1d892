//! Which files are of one run, and walking through their records.

use foldhash::HashMap;
use maplog_core::scan::{self, Stretch};
use maplog_core::text::copy_text;
use maplog_core::{LogFile, LogFileExt, PayloadBuffer, Record};

use super::wire::{Body, integer, nested};
use crate::budget::Budget;
use crate::{Result, Value};

/// A record, by its file's id and its position.
pub(super) type Place = (u64, u64);

pub(super) fn place_of(record: &Record<'_>) -> Place {
    (record.file().id(), record.position())
}

pub(super) fn is_run(file: &LogFile) -> bool {
    file.payload_type() == Some("wandb_internal.Record")
}

pub(super) struct Entry<'a> {
    pub(super) body: Body<'a>,
    pub(super) place: Place,
    payload: &'a [u8],
    file: &'a LogFile,
}

impl Entry<'_> {
    pub(super) fn decode(&self) -> Result<Value<'_>> {
        super::decode(self.payload, Budget::new(self.file.limits(), self.payload))
    }

    /// The writer's version, if this is the header.
    pub(super) fn producer(&self) -> Result<Option<String>> {
        let record = self.decode()?;
        let version = record.get("header").and_then(|it| it.get("version_info")?.get("producer"));
        Ok(version.and_then(Value::as_str).map(str::to_owned))
    }
}

/// Goes through files on this thread. Their damage is left to the query that follows.
pub(super) struct Walker<'w> {
    is_cancelled: &'w dyn Fn() -> bool,
    /// How many records would not decode.
    pub(super) undecoded: u64,
}

impl<'w> Walker<'w> {
    pub(super) fn new(is_cancelled: &'w dyn Fn() -> bool) -> Self {
        Self { is_cancelled, undecoded: 0 }
    }

    /// Shows each record of `file` to `visit`, and says where the last is.
    pub(super) fn walk(
        &mut self,
        file: &LogFile,
        mut visit: impl FnMut(&Entry<'_>) -> Result<()>,
    ) -> Option<Place> {
        let (mut buffer, mut last) = (PayloadBuffer::new(), None);
        for record in self.records(file) {
            let place = *last.insert(place_of(&record));
            let Ok(payload) = record.payload_in(&mut buffer) else { continue };
            let visited =
                Body::of(payload).and_then(|body| visit(&Entry { body, place, payload, file }));
            self.undecoded += u64::from(visited.is_err());
        }
        last
    }

    /// The runs among `files`, each as its files from the earliest on. A file joins an earlier one of
    /// the same id only if it says that it resumes.
    pub(super) fn runs<'f>(&self, files: &'f [LogFile]) -> Vec<Vec<&'f LogFile>> {
        let files = files.iter().enumerate().filter(|(_, file)| is_run(file));
        let mut starts = Vec::from_iter(files.map(|(at, file)| (self.start_of(file), at, file)));
        starts.sort_by_key(|(start, ..)| start.as_ref().map(|it| it.time_ns));
        let (mut runs, mut by_id) = (Vec::<(usize, Vec<_>)>::new(), HashMap::default());
        for (start, at, file) in starts {
            let earlier = start.as_ref().filter(|it| it.resumes).and_then(|it| by_id.get(&it.id));
            let number = earlier.copied().unwrap_or(runs.len());
            match runs.get_mut(number) {
                Some((_, parts)) => parts.push(file),
                None => runs.push((at, vec![file])),
            }
            by_id.extend(start.map(|it| (it.id, number)));
        }
        runs.sort_by_key(|(at, _)| *at);
        runs.into_iter().map(|(_, parts)| parts).collect()
    }

    fn start_of(&self, file: &LogFile) -> Option<Start> {
        let mut buffer = PayloadBuffer::new();
        self.records(file).find_map(|record| {
            let body = Body::of(record.payload_in(&mut buffer).ok()?).ok()?;
            let Body::Run(run) = body else { return None };
            Some(Start {
                id: [RUN_ID, PROJECT].map(|it| copy_text(nested(run, it).unwrap_or_default())),
                time_ns: body.time_ns(),
                resumes: [RESUMED, RESUME].into_iter().any(|it| integer(run, it) != 0),
            })
        })
    }

    fn records<'f>(&self, file: &'f LogFile) -> impl Iterator<Item = Record<'f>> + use<'f, 'w> {
        let is_cancelled = self.is_cancelled;
        let items = scan::records(vec![Stretch::whole(file)], false);
        items.take_while(move |_| !is_cancelled()).flatten()
    }
}

/// Fields of a `run` message.
const RUN_ID: u64 = 1;
const PROJECT: u64 = 3;
const RESUMED: u64 = 18;
const RESUME: u64 = 24;

/// What a file's first `run` message says.
struct Start {
    id: [String; 2],
    time_ns: Option<i64>,
    resumes: bool,
}
