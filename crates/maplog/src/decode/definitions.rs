//! What each stream's payloads are, in words.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use maplog_core::LogFileExt;
use maplog_decode::{lcm_definitions, typelib_definition};
use maplog_index::QueryExt;

use super::{LcmTypes, channel_types, metadata};
use crate::format::pocolog::{Block, Declaration};
use crate::text::copy_text;
use crate::{Error, Format, LogFile, NativeReader, Query};

/// The types and the metadata of one stream. See [`stream_types`].
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamTypes {
    /// How its payloads make values, such as `LCM`, `Typelib`, `AMQP 1.0` or `WriteBatch`. There are
    /// several only where files of different kinds are read as one log.
    pub encodings: Vec<&'static str>,
    /// Its types, each once. Only LCM and pocolog have any.
    pub types: Vec<TypeDefinition>,
    /// The LCM fingerprints that no type has, in order. Of many, only the lowest four are kept.
    pub unknown_fingerprints: Vec<u64>,
    /// What pocolog says of it, such as `rock_task_name`. Where its files disagree, the values are
    /// on lines of their own.
    pub metadata: BTreeMap<String, String>,
}

/// One type of a stream.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TypeDefinition {
    /// Its full name.
    pub name: String,
    /// What its payloads start with, if it is LCM's.
    pub fingerprint: Option<u64>,
    /// Its definition and those of the types that it needs: as in its type file, or like C for Typelib.
    /// This is for people, and may hold any characters that the log does.
    pub text: String,
}

impl StreamTypes {
    /// The texts of all its [`types`](Self::types), if it has any.
    pub fn definition(&self) -> Option<String> {
        let texts = Vec::from_iter(self.types.iter().map(|it| it.text.as_str()));
        (!texts.is_empty()).then(|| texts.join("\n\n"))
    }

    fn add_encoding(&mut self, encoding: &'static str) {
        if !self.encodings.contains(&encoding) {
            self.encodings.push(encoding);
        }
    }
}

/// By name. `None` stands for the records that have no stream.
type Streams<'a> = BTreeMap<Option<&'a [u8]>, StreamTypes>;

/// The types of the streams that `query` wants, by name. `None` stands for the records that have no
/// stream. LCM's are those of `types` that the selected records have, and pocolog's are all that are
/// declared. Damage is passed over.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// use maplog::decode::{LcmTypes, stream_types};
///
/// let log = maplog::Log::open("examples/data/drive.lcmlog")?;
/// let types = LcmTypes::load(["examples/data/types"])?;
/// let streams = stream_types(&log.query(), &types)?;
/// assert!(streams[&Some(&b"POSE"[..])].definition().unwrap().contains("struct pose_t"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the work is cancelled.
pub fn stream_types<'a>(
    query: &Query<'a>,
    types: &'a LcmTypes,
) -> Result<BTreeMap<Option<&'a [u8]>, StreamTypes>, Error> {
    let (mut streams, mut declared, files) =
        (Streams::new(), Declared::default(), query.log().files());
    for file in files {
        if let NativeReader::Pocolog(blocks) = file.reader() {
            for block in blocks.flatten() {
                query.log().check_not_cancelled()?;
                if let Block::Declaration(stream) = block
                    && query.wants_stream(Some(stream.name()))
                {
                    declared.add(stream, streams.entry(Some(stream.name())).or_default());
                }
            }
        } else if let Some(encoding) =
            encoding_of(file).filter(|_| query.wants_stream(file.stream()))
        {
            streams.entry(file.stream()).or_default().add_encoding(encoding);
        }
    }
    if files.iter().any(|it| it.format() == Some(Format::Lcm)) {
        add_channels(query, types, &mut streams)?;
    }
    Ok(streams)
}

/// For the formats in which a file has one stream, and no types.
fn encoding_of(file: &LogFile) -> Option<&'static str> {
    match file.format()? {
        Format::Osiris => Some("AMQP 1.0"),
        Format::LevelDb => Some(file.payload_type().unwrap_or("WriteBatch or VersionEdit")),
        _ => None,
    }
}

fn add_channels<'a>(
    query: &Query<'a>,
    types: &'a LcmTypes,
    streams: &mut Streams<'a>,
) -> Result<(), Error> {
    for (channel, seen) in channel_types(query, types)? {
        let stream = streams.entry(Some(channel)).or_default();
        stream.add_encoding("LCM");
        stream.unknown_fingerprints.extend(seen.unknown_fingerprints());
        for fingerprint in seen.known_fingerprints() {
            let found = lcm_definitions(types, channel, fingerprint).into_iter();
            let fingerprint = Some(fingerprint);
            stream.types.extend(found.map(|(name, text)| TypeDefinition {
                name,
                fingerprint,
                text,
            }));
        }
    }
    Ok(())
}

/// What has been seen of pocolog's streams, which each file declares again.
#[derive(Default)]
struct Declared<'a> {
    /// By a type's name and its registry.
    texts: HashMap<(&'a [u8], Option<&'a [u8]>), String>,
    /// A stream, a type's name and its text.
    types: HashSet<(&'a [u8], &'a [u8], String)>,
    /// A stream, a key and its value.
    metadata: HashSet<(&'a [u8], String, String)>,
}

impl<'a> Declared<'a> {
    fn add(&mut self, stream: Declaration<'a>, to: &mut StreamTypes) {
        to.add_encoding("Typelib");
        let (name, registry) = (stream.type_name(), stream.registry());
        let text = self.texts.entry((name, registry)).or_insert_with(|| match registry {
            Some(registry) => typelib_definition(name, registry),
            None => "// the stream is declared without a registry".to_owned(),
        });
        if self.types.insert((stream.name(), name, text.clone())) {
            to.types.push(TypeDefinition {
                name: copy_text(name),
                fingerprint: None,
                text: text.clone(),
            });
        }
        for (key, value) in metadata::entries(&copy_text(stream.metadata().unwrap_or_default())) {
            if self.metadata.insert((stream.name(), key.clone(), value.clone())) {
                to.metadata.entry(key).and_modify(|it| it.extend(["\n", &value])).or_insert(value);
            }
        }
    }
}
