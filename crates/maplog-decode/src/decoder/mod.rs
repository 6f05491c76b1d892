//! Choosing the decoder for a record.

mod fields;
mod rows;

use std::sync::Arc;

use maplog_core::format::leveldb::HeaderKind;
use maplog_core::format::pocolog::Declaration;
use maplog_core::text::copy_text;
use maplog_core::{LogFile, Native, NativeReader, PayloadBuffer, Record};

pub use self::fields::FoundPaths;
pub use self::rows::Rows;
use crate::budget::Budget;
use crate::lcm::lcm_names;
use crate::leveldb::{version_edit, write_batch};
use crate::plan::{Group, Plan, Planned};
use crate::{
    DecodeError, DecodeErrorKind, LcmTypes, Result, Type, Value, amqp, swanlab, typelib, wandb,
};

/// Decodes the payloads of any log.
///
/// Give each thread its own clone. Clones share the types, so each is compiled only once.
#[derive(Debug, Default)]
pub struct Decoder {
    types: Types,
    buffer: PayloadBuffer,
}

#[derive(Debug, Clone, Default)]
struct Types {
    lcm: LcmTypes,
    typelib: typelib::Cache,
}

/// A payload, read as far as it takes to know what it is.
enum Decoded<'a> {
    Planned(Planned<'a>),
    Operations(Vec<Value<'a>>),
    Run(Value<'a>),
    Other(Value<'a>),
}

impl<'a> Decoded<'a> {
    #[inline]
    fn value(self) -> Result<Value<'a>> {
        match self {
            Self::Planned(planned) => planned.value(),
            Self::Operations(operations) => Ok(Value::List(operations)),
            Self::Run(value) | Self::Other(value) => Ok(value),
        }
    }
}

impl Clone for Decoder {
    fn clone(&self) -> Self {
        Self { types: self.types.clone(), buffer: PayloadBuffer::new() }
    }
}

impl Decoder {
    /// A decoder for the formats that describe their own payloads: all but LCM.
    pub fn new() -> Self {
        Self::default()
    }

    /// A decoder that also knows these LCM types.
    pub fn with_types(types: LcmTypes) -> Self {
        Self { types: Types { lcm: types, ..Types::default() }, ..Self::default() }
    }

    /// The LCM types that it was given.
    pub fn lcm_types(&self) -> &LcmTypes {
        &self.types.lcm
    }

    /// The value of `record`'s payload.
    ///
    /// # Errors
    ///
    /// If its type is unknown, it does not fit its type, or it passes its log's limits.
    pub fn decode<'a>(&'a mut self, record: &Record<'a>) -> Result<Value<'a>> {
        self.start(record)?.value()
    }

    /// The type of `record`'s value, if its format has types and this one is known.
    pub fn value_type(&mut self, record: &Record<'_>) -> Option<&Type> {
        Some(self.plan(record)?.value_type())
    }

    /// The name of `record`'s type: what its log says, or for LCM what the type files do. Types that
    /// a fingerprint does not tell apart are joined by `|`.
    pub fn type_name(&self, record: &Record<'_>) -> Option<String> {
        match record.native() {
            Native::Lcm(_) => {
                Some(lcm_names(&self.types.lcm, record).join("|")).filter(|it| !it.is_empty())
            }
            _ => record.type_name().map(copy_text),
        }
    }

    /// What this decoder and its clones have had to leave null so far: the fields of a Typelib type
    /// whose bits are not known. A program should show these to its user.
    pub fn notes(&self) -> Vec<String> {
        self.types.typelib.notes()
    }

    // SWEEP: use Rows::of
    #[doc(hidden)]
    pub fn rows<'a>(&'a mut self, record: &Record<'a>) -> Result<Rows<'a>> {
        Rows::of(self, record)
    }

    // SWEEP: use Group::of
    #[doc(hidden)]
    pub fn group<'a>(&mut self, record: &Record<'a>) -> Option<Group<'a>> {
        Group::of(self, record)
    }

    /// Whether one LCM fingerprint may be read differently on different streams.
    #[inline(always)]
    pub(crate) fn goes_by_stream(&self) -> bool {
        self.types.lcm.goes_by_stream()
    }

    /// Finds the plan without reading, or inflating, any more than that takes.
    pub(crate) fn plan(&mut self, record: &Record<'_>) -> Option<&Arc<Plan>> {
        match record.native() {
            Native::Lcm(_) => Some(self.types.lcm.plan(record, record.as_slice()?)?.0),
            Native::Pocolog(sample) => self.types.typelib.plan(record, &sample).ok(),
            _ => None,
        }
    }

    /// The plan of a stream that may have no sample.
    pub(crate) fn declared_plan(
        &self,
        file: &LogFile,
        stream: Declaration<'_>,
    ) -> Option<Arc<Plan>> {
        self.types.typelib.declared_plan(file, stream)
    }

    fn start<'a>(&'a mut self, record: &Record<'a>) -> Result<Decoded<'a>> {
        let (payload, limits) = (record.payload_in(&mut self.buffer)?, record.file().limits());
        let (plan, bytes) = match record.native() {
            Native::Lcm(_) => {
                let types = &self.types.lcm;
                types.plan(record, payload).ok_or_else(|| types.unknown(record, payload))?
            }
            Native::Pocolog(sample) => (self.types.typelib.plan(record, &sample)?, payload),
            Native::Osiris(_) => {
                return amqp::decode(payload, Budget::new(limits, payload)).map(Decoded::Other);
            }
            _ => return block_log(record, payload),
        };
        Ok(Decoded::Planned(Planned { plan, bytes, limits }))
    }
}

fn block_log<'a>(record: &Record<'_>, payload: &'a [u8]) -> Result<Decoded<'a>> {
    let budget = || Budget::new(record.file().limits(), payload);
    let dialect = || match record.file().reader() {
        NativeReader::LevelDb(reader) => Some(reader.dialect()),
        _ => None,
    };
    let is_pebble = || dialect().is_some_and(|it| it.header == HeaderKind::Synced);
    let batch = || write_batch::decode(payload, budget(), is_pebble).map(Decoded::Operations);
    let edit = || version_edit::decode(payload, budget()).map(Decoded::Other);
    match record.type_name() {
        Some(b"WriteBatch") => batch(),
        Some(b"VersionEdit") => edit(),
        Some(wandb::TYPE_NAME) => wandb::decode(payload, budget()).map(Decoded::Run),
        _ if let Some(version) = dialect().and_then(|it| it.swanlab_version) => {
            swanlab::decode(version, payload, budget()).map(Decoded::Other)
        }
        // The file's name does not say. A batch goes first, as its count is the stronger check.
        _ => batch().or_else(|_| edit()).map_err(|_| {
            DecodeError::new(
                DecodeErrorKind::UnknownType,
                "it is neither a WriteBatch nor a VersionEdit",
            )
        }),
    }
}
