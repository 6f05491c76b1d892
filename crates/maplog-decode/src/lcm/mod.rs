//! LCM messages, from `.lcm` files that are read at run time.

mod compile;
mod error;
mod files;
mod fingerprint;
mod parser;
mod syntax;
mod tokens;

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

pub use self::error::TypeFileError;
use self::files::TypeFile;
use crate::plan::Plan;
use crate::{DecodeError, DecodeErrorKind, Result};

/// LCM message types, by fingerprint. A clone shares them.
#[derive(Debug, Clone, Default)]
pub struct LcmTypes(Arc<HashMap<u64, Known>>);

/// Types that differ only in their names share a fingerprint, and are read alike.
#[derive(Debug)]
struct Known {
    names: Vec<String>,
    plan: Arc<Plan>,
}

impl LcmTypes {
    /// Reads type files, and the `.lcm` files anywhere under folders. They may be in UTF-8, UTF-16
    /// or Latin-1.
    ///
    /// A name may be defined more than once, as by an old and a new set of files. Each use of it
    /// then means the definition whose file lies nearest.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, has a mistake, or uses a type that none defines.
    pub fn load(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self, TypeFileError> {
        compile::compile(&files::read_all(paths)?)
    }

    /// Reads the contents of one type file. `name` stands for it in errors.
    ///
    /// # Errors
    ///
    /// As [`load`](Self::load).
    pub fn parse(
        name: impl AsRef<Path>,
        contents: impl AsRef<[u8]>,
    ) -> Result<Self, TypeFileError> {
        compile::compile(&[TypeFile::new(name.as_ref(), contents.as_ref())])
    }

    /// The fingerprint that `payload` starts with, if it is long enough to have one.
    #[inline]
    pub fn fingerprint_of(payload: &[u8]) -> Option<u64> {
        payload.first_chunk().copied().map(u64::from_be_bytes)
    }

    /// The full names of the types with this fingerprint, in order.
    pub fn names(&self, fingerprint: u64) -> &[String] {
        self.0.get(&fingerprint).map_or(&[], |known| &known.names)
    }

    /// Every fingerprint that a type has, in no fixed order.
    pub fn fingerprints(&self) -> impl Iterator<Item = u64> {
        self.0.keys().copied()
    }

    /// The plan for `payload`, and the bytes after its fingerprint.
    #[inline(always)]
    pub(crate) fn plan<'p>(&self, payload: &'p [u8]) -> Option<(&Arc<Plan>, &'p [u8])> {
        let (fingerprint, rest) = payload.split_first_chunk()?;
        Some((&self.0.get(&u64::from_be_bytes(*fingerprint))?.plan, rest))
    }
}

/// Why no plan was found for `payload`.
pub(crate) fn unknown(payload: &[u8]) -> DecodeError {
    let message = match LcmTypes::fingerprint_of(payload) {
        Some(fingerprint) => format!("no type has the fingerprint {fingerprint:016x}"),
        None => "it is too short to have a fingerprint".to_owned(),
    };
    DecodeError::new(DecodeErrorKind::UnknownType, message)
}
