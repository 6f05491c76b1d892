//! Payloads as values.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! use maplog::decode::{Decoder, LcmTypes, Value};
//!
//! let log = maplog::Log::open("examples/data/drive.lcmlog")?;
//! let mut decoder = Decoder::with_types(LcmTypes::load(["examples/data/types"])?);
//! for item in log.query().stream("POSE").head(3) {
//!     let pose = decoder.decode(&item?)?;
//!     assert!(pose.get("utime").and_then(Value::as_i64).is_some());
//!     println!("{pose}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A value borrows from the log and the decoder until [`Value::into_owned`] copies it.
//! [`Decoder::decode_payload`] reads bytes that are in no log. With the feature `serde`,
//! `Decoder::deserialize` fills a type of your own.

mod channels;
mod definitions;
mod metadata;
mod runs;

pub use maplog_decode::{
    DecodeError, DecodeErrorKind, Decoder, Encoding, Fields, FoundPaths, LcmTypes, Number,
    NumberType, Numbers, OwnedNumbers, Projection, Run as WandbRun, RunState, Type, TypeFileError,
    TypeNameError, TypelibType, Value,
};

pub use self::channels::{ChannelTypes, channel_types};
pub use self::definitions::{StreamTypes, TypeDefinition, stream_types};
pub use self::runs::wandb_runs;
