//! A channel for each stream of each run.

use std::io::{Seek, Write};

use foldhash::HashMap;
use maplog_arrow::{Shape, survey};
use mcap::{McapError, Writer};

use super::form::Object;
use super::schema;
use crate::arrow::LayoutError;
use crate::decode::{Decoder, Projection, StreamTypes, Type, stream_types};
use crate::selection::table_of;
use crate::table::Table;
use crate::text::push_escaped;
use crate::{LogFile, Query};

struct Stream {
    topic: String,
    /// `None` if its rows have no one shape.
    object: Option<Object>,
    /// Whether any of its payloads decodes.
    has_rows: bool,
    types: StreamTypes,
}

/// What is known of the streams before a message is written.
pub(super) struct Streams {
    pub(super) decoder: Decoder,
    pub(super) fields: Projection,
    all: Vec<Stream>,
    named: HashMap<Vec<u8>, usize>,
    unnamed: Option<usize>,
}

impl Streams {
    pub(super) fn survey(query: &Query<'_>, table: &Table) -> Result<Self, LayoutError> {
        let table = table.on(query)?;
        let decoder = table.decoder().cloned().unwrap_or_default().tidy();
        let shapes = survey(query, &decoder, table.fields(), true)?;
        let types = stream_types(query, decoder.lcm_types())?;
        let usual_topic = table_of(query).map_or("records", |it| it.kind().name());
        let stream = |shape: &Shape| Stream {
            topic: shape
                .name
                .as_deref()
                .filter(|it| !it.is_empty())
                .map_or(usual_topic.into(), text_of),
            object: match &shape.row_type {
                Type::Struct(fields) => Some(Object::of(fields, |key| shape.label(key))),
                _ => None,
            },
            has_rows: shape.row_type != Type::Null,
            types: types.get(&shape.name.as_deref()).cloned().unwrap_or_default(),
        };
        let all = shapes.iter().map(stream).collect();
        let unnamed = shapes.iter().position(|it| it.name.is_none());
        let named =
            shapes.iter().enumerate().filter_map(|(place, it)| Some((it.name.clone()?, place)));
        let named = named.collect();
        Ok(Self { decoder, fields: table.fields().clone(), all, named, unnamed })
    }

    /// The place of the stream called `name`, and the form of its rows.
    pub(super) fn find(&self, name: Option<&[u8]>) -> Option<(usize, Option<&Object>)> {
        let place = name.map_or(self.unnamed, |name| self.named.get(name).copied())?;
        Some((place, self.all[place].object.as_ref()))
    }
}

/// A name that is not UTF-8 is escaped, so that it stays apart from others.
fn text_of(name: &[u8]) -> String {
    String::from_utf8(name.to_vec()).unwrap_or_else(|_| {
        let mut escaped = Vec::new();
        push_escaped(&mut escaped, name);
        String::from_utf8_lossy(&escaped).into_owned()
    })
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Channel {
    pub(super) run: usize,
    pub(super) stream: usize,
    pub(super) is_undecoded: bool,
}

/// The channels and schemas that a file has so far. Each is added with its first message.
pub(super) struct Channels<'s> {
    streams: &'s Streams,
    ids: HashMap<Channel, u16>,
    /// By their names.
    schemas: HashMap<String, serde_json::Value>,
}

impl<'s> Channels<'s> {
    pub(super) fn new(streams: &'s Streams) -> Self {
        Self { streams, ids: HashMap::default(), schemas: HashMap::default() }
    }

    /// `file` is any of the channel's run.
    pub(super) fn id(
        &mut self,
        writer: &mut Writer<impl Write + Seek>,
        channel: Channel,
        file: &LogFile,
    ) -> Result<u16, McapError> {
        if let Some(&id) = self.ids.get(&channel) {
            return Ok(id);
        }
        let stream = &self.streams.all[channel.stream];
        let (name, schema) = self.schema(stream, channel.is_undecoded);
        let schema_id = writer.add_schema(&name, "jsonschema", schema.as_bytes())?;
        let run = file.run().map(|it| text_of(it.as_os_str().as_encoded_bytes()));
        let suffix = (channel.is_undecoded && stream.has_rows).then_some("undecoded");
        let parts = [run.as_deref(), Some(&stream.topic), suffix];
        let topic = Vec::from_iter(parts.into_iter().flatten()).join("/");
        let id = writer.add_channel(schema_id, &topic, "json", &stream.types.metadata)?;
        self.ids.insert(channel, id);
        Ok(id)
    }

    /// The name and the text. Viewers tell schemas apart by name.
    fn schema(&mut self, stream: &Stream, is_undecoded: bool) -> (String, String) {
        let (mut name, schema) = match &stream.types.types[..] {
            _ if is_undecoded => ("maplog.Undecoded".to_owned(), schema::of_undecoded()),
            [only] => (only.name.clone(), schema::of_rows(stream.object.as_ref())),
            _ => (stream.topic.clone(), schema::of_rows(stream.object.as_ref())),
        };
        if self.schemas.get(&name).is_some_and(|known| *known != schema) {
            name = format!("{name} in {}", stream.topic);
        }
        let text = schema.to_string();
        self.schemas.insert(name.clone(), schema);
        (name, text)
    }
}
