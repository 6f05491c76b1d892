//! The decoder, for records and for payloads that are in no log.

mod encoding;
mod fields;
mod rows;

use std::sync::Arc;

use maplog_core::format::pocolog::Declaration;
use maplog_core::text::copy_text;
use maplog_core::{Limits, LogFile, LogFileExt, Native, PayloadBuffer, Record};

pub(crate) use self::encoding::Content;
pub use self::encoding::Encoding;
use self::encoding::{Decoded, Payload};
pub use self::fields::FoundPaths;
pub use self::rows::Rows;
use crate::lcm::lcm_names;
use crate::plan::Plan;
use crate::{DecodeError, DecodeErrorKind, LcmTypes, Result, Type, TypelibType, Value, typelib};

/// Decodes the payloads of any log.
///
/// Give each thread its own clone. Clones share the types, so each is compiled only once.
#[derive(Debug, Default)]
pub struct Decoder {
    lcm: LcmTypes,
    typelib: typelib::Cache,
    /// For payloads that are in no log.
    limits: Limits,
    buffer: PayloadBuffer,
}

impl Clone for Decoder {
    fn clone(&self) -> Self {
        Self {
            lcm: self.lcm.clone(),
            typelib: self.typelib.clone(),
            limits: self.limits,
            buffer: PayloadBuffer::new(),
        }
    }
}

impl Decoder {
    /// A decoder for the formats that describe their own payloads: all but LCM.
    pub fn new() -> Self {
        Self::default()
    }

    /// A decoder that also knows these LCM types.
    pub fn with_types(types: LcmTypes) -> Self {
        Self { lcm: types, ..Self::default() }
    }

    /// Sets the limits of [`decode_payload`](Self::decode_payload). A record has those of its log.
    #[must_use]
    pub fn with_payload_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The LCM types that it was given.
    pub fn lcm_types(&self) -> &LcmTypes {
        &self.lcm
    }

    /// The value of `record`'s payload. It borrows from the decoder, so to keep it past the next
    /// call, use [`Value::into_owned`]. For an `OwnedRecord`, pass `&owned.as_record()?`.
    ///
    /// # Errors
    ///
    /// If its type is unknown, it does not fit its type, or it passes its log's limits.
    pub fn decode<'a>(&'a mut self, record: &Record<'a>) -> Result<Value<'a>> {
        self.start(record)?.value()
    }

    /// `record`'s payload as a type of your own. [`Value`] says what goes into which Rust types.
    ///
    /// # Errors
    ///
    /// As [`decode`](Self::decode), or [`Mismatch`](DecodeErrorKind::Mismatch) if the value does not
    /// fit `T`.
    #[cfg(feature = "serde")]
    pub fn deserialize<'a, T: serde::Deserialize<'a>>(
        &'a mut self,
        record: &Record<'a>,
    ) -> Result<T> {
        T::deserialize(self.decode(record)?)
    }

    /// The value of a `payload` that is in no log, such as one from a socket or a database.
    ///
    /// # Errors
    ///
    /// If its type is unknown, it does not fit its type, or it passes the
    /// [limits](Self::with_payload_limits).
    pub fn decode_payload<'a>(
        &'a self,
        encoding: Encoding<'a>,
        payload: &'a [u8],
    ) -> Result<Value<'a>> {
        let payload =
            Payload { bytes: payload, limits: &self.limits, lcm: &self.lcm, record: None };
        payload.read(encoding)?.value()
    }

    /// The type of `record`'s value, if its format has types and this one is known.
    pub fn value_type(&mut self, record: &Record<'_>) -> Option<&Type> {
        Some(self.plan(record)?.value_type())
    }

    /// The name of `record`'s type: what its log says, or for LCM what the type files do. Types that
    /// a fingerprint does not tell apart are joined by `|`.
    pub fn type_name(&self, record: &Record<'_>) -> Option<String> {
        if let Native::Lcm(_) = record.native() {
            Some(lcm_names(&self.lcm, record).join("|")).filter(|it| !it.is_empty())
        } else {
            record.type_name().map(copy_text)
        }
    }

    /// What this decoder and its clones have had to leave null so far: the fields of a Typelib type
    /// whose bits are not known. A program should show these to its user.
    pub fn notes(&self) -> Vec<String> {
        self.typelib.notes()
    }

    /// Whether one LCM fingerprint may be read differently on different streams.
    #[inline(always)]
    pub(crate) fn goes_by_stream(&self) -> bool {
        self.lcm.goes_by_stream()
    }

    /// Finds the plan without reading, or inflating, any more than that takes.
    pub(crate) fn plan(&mut self, record: &Record<'_>) -> Option<&Arc<Plan>> {
        match Content::of(record) {
            Content::Encoded(Encoding::Lcm) => {
                Some(self.lcm.plan(Some(record), record.as_slice()?)?.0)
            }
            Content::Sample(sample) => {
                self.typelib.type_of(record, &sample).ok().map(TypelibType::plan)
            }
            Content::Encoded(_) | Content::BatchOrEdit | Content::Unknown => None,
        }
    }

    /// The plan of a stream that may have no sample.
    pub(crate) fn declared_plan(
        &self,
        file: &LogFile,
        stream: Declaration<'_>,
    ) -> Option<Arc<Plan>> {
        self.typelib.declared_plan(file, stream)
    }

    fn start<'a>(&'a mut self, record: &Record<'a>) -> Result<Decoded<'a>> {
        let (bytes, limits) = (record.payload_in(&mut self.buffer)?, record.file().limits());
        let payload = Payload { bytes, limits, lcm: &self.lcm, record: Some(record) };
        let encoding = match Content::of(record) {
            Content::Encoded(encoding) => encoding,
            Content::Sample(sample) => Encoding::Typelib(self.typelib.type_of(record, &sample)?),
            Content::BatchOrEdit => return payload.read_batch_or_edit(),
            Content::Unknown => {
                let message = "there is no decoder for the payloads of its format";
                return Err(DecodeError::new(DecodeErrorKind::UnknownType, message));
            }
        };
        payload.read(encoding)
    }
}
