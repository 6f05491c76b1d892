//! The workers' part: turning records into messages.

use std::ops::Range;

use maplog_core::{LogFileExt, RecordExt};
use maplog_decode::Rows;
use maplog_index::RowFilter;

use super::channels::{Channel, Streams};
use super::message::MessageWriter;
use crate::decode::{Decoder, Projection, Value};
use crate::table::{Note, Undecoded};
use crate::text::count_of;
use crate::{Damage, LogFile, Page, Record};

pub(super) struct Message<'a> {
    pub(super) channel: Channel,
    pub(super) file: &'a LogFile,
    pub(super) sequence: u32,
    pub(super) log_time: u64,
    pub(super) publish_time: u64,
    pub(super) json: Range<usize>,
}

pub(super) struct Messages<'a> {
    pub(super) messages: Vec<Message<'a>>,
    pub(super) json: Vec<u8>,
    pub(super) tally: Tally,
}

/// What MCAP or JSON could not hold as it was.
#[derive(Default)]
pub(super) struct Tally {
    undecoded: Undecoded,
    timeless: u64,
    nans: u64,
    infinities: u64,
}

impl Tally {
    pub(super) fn merge(&mut self, other: Self) {
        self.undecoded.merge(other.undecoded);
        self.timeless += other.timeless;
        self.nans += other.nans;
        self.infinities += other.infinities;
    }

    pub(super) fn into_notes(self) -> Vec<Note> {
        let changes = [
            (
                self.timeless,
                "message has",
                "messages have",
                "the time 0, for none or one before 1970",
            ),
            (self.nans, "NaN is", "NaNs are", "left out, or null in an array, as JSON has none"),
            (
                self.infinities,
                "infinity is",
                "infinities are",
                "the largest finite number of that sign",
            ),
        ];
        let changes = changes.into_iter().filter(|it| it.0 > 0).map(|(count, one, many, what)| {
            Note::Adjusted(format!("{} {what}", count_of(count, one, many)))
        });
        changes
            .chain((self.undecoded.count > 0).then_some(Note::Undecoded(self.undecoded)))
            .collect()
    }
}

pub(super) struct MessagePage<'s, 'a> {
    streams: &'s Streams,
    decoder: Decoder,
    fields: &'s Projection,
    filter: RowFilter,
    writer: MessageWriter,
    messages: Vec<Message<'a>>,
    tally: Tally,
}

impl<'s> MessagePage<'s, '_> {
    pub(super) fn new(streams: &'s Streams, filter: RowFilter) -> Self {
        let (writer, messages, tally) = Default::default();
        let (decoder, fields) = (streams.decoder.clone(), &streams.fields);
        Self { streams, decoder, fields, filter, writer, messages, tally }
    }
}

impl<'a> Page<'a> for MessagePage<'_, 'a> {
    type Contents = Messages<'a>;

    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let Self { streams, decoder, fields, filter, writer, messages, tally } = self;
        // Only a log that was written over has a stream that the survey did not see, and that ends the scan.
        let Some((stream, object)) = streams.find(record.stream()) else { return Ok(()) };
        let (log_time, publish_time) = times_of(record);
        let mut add = |is_undecoded, json| {
            tally.timeless += u64::from(log_time.is_none());
            messages.push(Message {
                channel: Channel { run: record.file().run_place().number, stream, is_undecoded },
                file: record.file(),
                sequence: record.sequence().map_or(record.index(), i64::cast_unsigned) as u32,
                log_time: log_time.unwrap_or(0),
                publish_time: publish_time.or(log_time).unwrap_or(0),
                json,
            });
        };
        match Rows::of_fields(decoder, record, fields).and_then(|rows| rows.values_of(fields)) {
            Ok(mut rows) => {
                filter.retain(record, &mut rows);
                for row in rows {
                    let start = writer.json.len();
                    match object {
                        Some(object) => writer.object(object, &row),
                        None => {
                            Value::Struct(vec![("value", row)]).write_tidy_json(&mut writer.json);
                        }
                    }
                    add(false, start..writer.json.len());
                }
            }
            Err(error) => {
                let (start, payload) = (writer.json.len(), Value::Bytes(record.payload()?));
                tally.undecoded.add(record, &error)?;
                let error = Value::Text(error.to_string().into());
                Value::Struct(vec![("payload", payload), ("error", error)])
                    .write_tidy_json(&mut writer.json);
                add(true, start..writer.json.len());
            }
        }
        Ok(())
    }

    fn size(&self) -> usize {
        self.writer.json.len() + size_of_val(&self.messages[..])
    }

    fn finish(self) -> Messages<'a> {
        let MessageWriter { json, nans, infinities } = self.writer;
        Messages { messages: self.messages, json, tally: Tally { nans, infinities, ..self.tally } }
    }
}

/// The time by the query's clock, and pocolog's other one. MCAP has none before 1970.
fn times_of(record: &Record<'_>) -> (Option<u64>, Option<u64>) {
    let (chosen, written) = (record.time_ns(), record.written_ns());
    let other =
        if written.is_some() && written == chosen { record.header_time_ns() } else { written };
    let since_1970 = |time: Option<i64>| time?.try_into().ok();
    (since_1970(chosen), since_1970(other))
}
