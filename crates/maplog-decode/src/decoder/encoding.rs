//! Which encoding a payload has, and the reader for each.

use maplog_core::format::leveldb::Dialect;
use maplog_core::format::pocolog::Sample;
use maplog_core::{Limits, Native, NativeReader, Record};

use crate::budget::Budget;
use crate::leveldb::{Origin, version_edit, write_batch};
use crate::plan::Planned;
use crate::projection::paths::field_paths;
use crate::{
    DecodeError, DecodeErrorKind, LcmTypes, Result, TypelibType, Value, amqp, swanlab, wandb,
};

/// What a payload is, for [`Decoder::decode_payload`](crate::Decoder::decode_payload).
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Encoding<'a> {
    /// An LCM message of whichever of the decoder's types has the fingerprint that it starts with.
    Lcm,
    /// An LCM message of the type with this name, with or without its package. It must start with
    /// that type's fingerprint.
    LcmType(&'a str),
    /// A Typelib sample of this type.
    Typelib(&'a TypelibType),
    /// An AMQP 1.0 message.
    Amqp,
    /// A record of a write-ahead log. It is read as LevelDB's or RocksDB's, unless only Pebble can
    /// have written it.
    WriteBatch,
    /// A record of a MANIFEST, by the same rule.
    VersionEdit,
    /// A record of a Weights & Biases run.
    Wandb,
    /// A record of a SwanLab run of this version: 1 is JSON, and 2 is protobuf.
    SwanLab(u8),
    /// A record of Pebble's write-ahead log.
    PebbleWriteBatch,
    /// A record of Pebble's MANIFEST.
    PebbleVersionEdit,
}

/// What a log says of a record's payload.
pub(crate) enum Content<'a> {
    Encoded(Encoding<'static>),
    /// Of the Typelib type that its stream declares.
    Sample(Sample<'a>),
    /// In a block log whose name does not give its purpose.
    BatchOrEdit,
    /// In a format that has no decoder.
    Unknown,
}

impl<'a> Content<'a> {
    #[inline(always)]
    pub(crate) fn of(record: &Record<'a>) -> Self {
        match record.native() {
            Native::Lcm(_) => Self::Encoded(Encoding::Lcm),
            Native::Pocolog(sample) => Self::Sample(sample),
            Native::Osiris(_) => Self::Encoded(Encoding::Amqp),
            Native::LevelDb(_) => {
                block_log_encoding(record).map_or(Self::BatchOrEdit, Self::Encoded)
            }
            // `Native` is not exhaustive here. A new format must not pass for one of the others.
            _ => Self::Unknown,
        }
    }
}

fn block_log_encoding(record: &Record<'_>) -> Option<Encoding<'static>> {
    match record.type_name() {
        Some(b"WriteBatch") => Some(Encoding::WriteBatch),
        Some(b"VersionEdit") => Some(Encoding::VersionEdit),
        Some(b"wandb_internal.Record") => Some(Encoding::Wandb),
        _ => dialect(record)?.swanlab_version.map(Encoding::SwanLab),
    }
}

fn dialect(record: &Record<'_>) -> Option<Dialect> {
    let NativeReader::LevelDb(reader) = record.file().reader() else { return None };
    Some(reader.dialect())
}

/// A payload, read as far as it takes to know what it is.
pub(crate) enum Decoded<'a> {
    Planned(Planned<'a>),
    Operations(Vec<Value<'a>>),
    Run(Value<'a>),
    /// An AMQP message whose body is tidy.
    Message(Value<'a>),
    Other(Value<'a>),
}

impl<'a> Decoded<'a> {
    #[inline]
    pub(super) fn value(self) -> Result<Value<'a>> {
        match self {
            Self::Planned(planned) => planned.value(&[]),
            Self::Operations(operations) => Ok(Value::List(operations)),
            Self::Run(value) | Self::Message(value) | Self::Other(value) => Ok(value),
        }
    }
}

/// A payload, with all that reading it takes besides its encoding.
#[derive(Clone, Copy)]
pub(crate) struct Payload<'a, 'r> {
    pub(super) bytes: &'a [u8],
    pub(super) limits: &'a Limits,
    pub(super) lcm: &'a LcmTypes,
    /// `None` if it is in no log.
    pub(super) record: Option<&'r Record<'a>>,
    pub(super) is_tidy: bool,
    /// What is wanted of it. The value may have more.
    pub(super) paths: &'r [&'r str],
}

impl<'a> Payload<'a, '_> {
    #[inline(always)]
    pub(super) fn read(self, encoding: Encoding<'a>) -> Result<Decoded<'a>> {
        let Self { bytes, limits, lcm, record, is_tidy, paths } = self;
        let budget = || Budget::new(limits, bytes);
        let planned = |plan, bytes| Ok(Decoded::Planned(Planned { plan, bytes, limits, is_tidy }));
        let origin = || match encoding {
            Encoding::PebbleWriteBatch | Encoding::PebbleVersionEdit => Origin::Pebble,
            _ => record.map_or(Origin::Bare, |record| Origin::of(record.file())),
        };
        match encoding {
            Encoding::Lcm => {
                let (plan, members) =
                    lcm.plan(record, bytes).ok_or_else(|| lcm.unknown(record, bytes))?;
                planned(plan, members)
            }
            Encoding::LcmType(name) => {
                let (plan, members) = lcm.plan_named(name, bytes)?;
                planned(plan, members)
            }
            Encoding::Typelib(of) => planned(of.plan(), bytes),
            Encoding::Amqp => amqp::decode(bytes, budget(), paths).map(Decoded::Other),
            Encoding::WriteBatch | Encoding::PebbleWriteBatch => {
                write_batch::decode(bytes, origin(), budget(), paths).map(Decoded::Operations)
            }
            Encoding::VersionEdit | Encoding::PebbleVersionEdit => {
                version_edit::decode(bytes, origin(), budget(), paths).map(Decoded::Other)
            }
            Encoding::Wandb => wandb::decode(bytes, budget()).map(Decoded::Run),
            Encoding::SwanLab(version) => {
                swanlab::decode(version, bytes, budget()).map(Decoded::Other)
            }
        }
    }

    /// Whether a payload is a message whose body is to be tidy. A path into the body asks for that too.
    #[inline(always)]
    pub(crate) fn has_tidy_body(encoding: Encoding<'_>, is_tidy: bool, paths: &[&str]) -> bool {
        let leads_inside = || field_paths(paths, amqp::BODY).is_some_and(|it| !it.is_empty());
        matches!(encoding, Encoding::Amqp) && (is_tidy || leads_inside())
    }

    /// Reads it as such a message, whose text borrows from `copy`.
    pub(super) fn read_message(self, copy: &'a mut Vec<u8>) -> Result<Decoded<'a>> {
        amqp::body::decode(self.bytes, self.limits, self.paths, copy).map(Decoded::Message)
    }

    /// A batch goes first, as its count is the stronger check.
    pub(super) fn read_batch_or_edit(self) -> Result<Decoded<'a>> {
        for encoding in [Encoding::WriteBatch, Encoding::VersionEdit] {
            match self.read(encoding) {
                Ok(decoded) => return Ok(decoded),
                // It is one, but of an engine that is not known.
                Err(error) if *error.kind() == DecodeErrorKind::UnknownType => return Err(error),
                Err(_) => {}
            }
        }
        let message = "it is neither a WriteBatch nor a VersionEdit";
        Err(DecodeError::new(DecodeErrorKind::UnknownType, message))
    }
}
