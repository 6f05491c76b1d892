//! The decoder, for records and for payloads that are in no log.

mod encoding;
mod fields;
mod parts;
mod rows;

use std::sync::Arc;

use maplog_core::format::pocolog::Declaration;
use maplog_core::text::copy_text;
use maplog_core::{Limits, LogFile, LogFileExt, Native, PayloadBuffer, Record};

pub use self::encoding::Encoding;
pub(crate) use self::encoding::{Content, Decoded, Payload};
pub use self::fields::FoundPaths;
pub use self::parts::{body_of, field_of};
pub use self::rows::Rows;
use crate::lcm::lcm_names;
use crate::plan::Plan;
use crate::{
    DecodeError, DecodeErrorKind, LcmTypes, Result, RunTable, Type, TypelibType, Value, typelib,
};

/// Decodes the payloads of any log.
///
/// Give each thread its own clone. Clones share the types, so each is compiled only once.
#[derive(Debug, Default)]
pub struct Decoder {
    lcm: LcmTypes,
    typelib: typelib::Cache,
    /// For payloads that are in no log.
    limits: Limits,
    is_tidy: bool,
    /// The table that its rows are those of, in place of the payloads' own.
    pub(crate) run_table: Option<Arc<RunTable>>,
    buffer: PayloadBuffer,
    /// A message's body, for its text to borrow from.
    body: Vec<u8>,
}

impl Clone for Decoder {
    fn clone(&self) -> Self {
        Self {
            lcm: self.lcm.clone(),
            typelib: self.typelib.clone(),
            limits: self.limits,
            is_tidy: self.is_tidy,
            run_table: self.run_table.clone(),
            buffer: PayloadBuffer::new(),
            body: Vec::new(),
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

    /// Gives values in the shape that analysis tools take as they are, and makes a table flat.
    ///
    /// | What | Is |
    /// |---|---|
    /// | an array of bytes | [`Value::Bytes`] |
    /// | Rock's `base::Time` | [`Value::TimestampMicros`] |
    /// | a Typelib struct whose one member is `data` | that member |
    /// | an AMQP body, inflated if its `content_encoding` is gzip | a struct or a list if it is a JSON object or array, text if it is other UTF-8, and else bytes |
    /// | a stream's payload that is no AMQP message, or a `value` section of text or bytes | the body |
    #[must_use]
    pub fn tidy(self) -> Self {
        Self { is_tidy: true, ..self }
    }

    /// Whether it is [tidy](Self::tidy).
    #[inline]
    pub fn is_tidy(&self) -> bool {
        self.is_tidy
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
        self.start(record, &[])?.value()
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
        let Self { limits, lcm, is_tidy, .. } = self;
        let payload =
            Payload { bytes: payload, limits, lcm, record: None, is_tidy: *is_tidy, paths: &[] };
        if Payload::has_tidy_body(encoding, *is_tidy, &[]) {
            return Ok(payload.read_message(&mut Vec::new())?.value()?.into_owned());
        }
        payload.read(encoding)?.value()
    }

    /// The type of `record`'s value, if its format has types and this one is known.
    pub fn value_type(&mut self, record: &Record<'_>) -> Option<&Type> {
        let is_tidy = self.is_tidy;
        Some(self.plan(record)?.value_type(is_tidy))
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

    /// What `paths` do not want may be left out.
    pub(crate) fn start<'a>(
        &'a mut self,
        record: &Record<'a>,
        paths: &[&str],
    ) -> Result<Decoded<'a>> {
        let (bytes, limits) = (record.payload_in(&mut self.buffer)?, record.file().limits());
        let (lcm, is_tidy) = (&self.lcm, self.is_tidy);
        let payload = Payload { bytes, limits, lcm, record: Some(record), is_tidy, paths };
        let encoding = match Content::of(record) {
            Content::Encoded(encoding) => encoding,
            Content::Sample(sample) => Encoding::Typelib(self.typelib.type_of(record, &sample)?),
            Content::BatchOrEdit => return payload.read_batch_or_edit(),
            Content::Unknown => {
                let message = "there is no decoder for the payloads of its format";
                return Err(DecodeError::new(DecodeErrorKind::UnknownType, message));
            }
        };
        if Payload::has_tidy_body(encoding, is_tidy, paths) {
            return payload.read_message(&mut self.body);
        }
        payload.read(encoding)
    }
}
