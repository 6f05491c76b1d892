//! LCM messages, from `.lcm` files that are read at run time.

mod choice;
mod compile;
mod directory;
mod error;
mod files;
mod fingerprint;
mod known;
mod literals;
mod notes;
mod parser;
mod plans;
mod syntax;
mod tokens;
mod versions;

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;
use maplog_core::Record;

pub use self::choice::TypeNameError;
use self::choice::{Choice, full_name};
pub use self::error::TypeFileError;
use self::files::TypeFile;
use self::known::{Known, Table, listed};
use self::notes::Notes;
use crate::plan::Plan;
use crate::{DecodeError, DecodeErrorKind, Result};

/// LCM message types, by fingerprint. A clone shares them.
#[derive(Debug, Clone, Default)]
pub struct LcmTypes {
    table: Arc<Table>,
    notes: Arc<[TypeFileError]>,
    /// By stream.
    choices: Arc<HashMap<Vec<u8>, Choice>>,
}

impl LcmTypes {
    /// Reads type files, and the `.lcm` files anywhere under folders. They may be in UTF-8, UTF-16
    /// or Latin-1.
    ///
    /// A name may be defined more than once, as by an old and a new set of files. Every version is
    /// then known by its own fingerprint. A file in a folder that cannot be used, and a type that
    /// needs one that no file defines, are passed over: see [`notes`](Self::notes).
    ///
    /// # Errors
    ///
    /// If a file that is itself among `paths` cannot be read, has a mistake, or has a type that
    /// cannot be used; or if everything was passed over.
    pub fn load(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self, TypeFileError> {
        let mut notes = Notes::default();
        Self::of(&files::read_all(paths, &mut notes)?, notes)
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
        Self::of(&[TypeFile::new(name.as_ref(), contents.as_ref(), true)], Notes::default())
    }

    fn of(files: &[TypeFile], mut notes: Notes) -> Result<Self, TypeFileError> {
        let table = compile::compile(files, &mut notes)?;
        let mut notes = notes.finish();
        if table.is_empty() && !notes.is_empty() {
            return Err(notes.swap_remove(0).leading_to("no usable type is left"));
        }
        Ok(Self { table: Arc::new(table), notes: notes.into(), choices: Arc::default() })
    }

    /// What was passed over, and why. A program should show these to its user.
    pub fn notes(&self) -> &[TypeFileError] {
        &self.notes
    }

    /// Says that `stream` carries the type called `name`, with or without its package. Call it
    /// again for a stream that carries several. The stream's other payloads then do not decode.
    ///
    /// It is needed where types with different layouts share a fingerprint.
    ///
    /// # Errors
    ///
    /// If no type has that name, or types of several packages have it.
    pub fn with_stream_type(
        mut self,
        stream: impl AsRef<[u8]>,
        name: &str,
    ) -> Result<Self, TypeNameError> {
        let choice = Arc::make_mut(&mut self.choices).entry(stream.as_ref().to_vec()).or_default();
        choice.add(&self.table, name)?;
        Ok(self)
    }

    /// The fingerprint that `payload` starts with, if it is long enough to have one.
    #[inline]
    pub fn fingerprint_of(payload: &[u8]) -> Option<u64> {
        payload.first_chunk().copied().map(u64::from_be_bytes)
    }

    /// The full names of the types with this fingerprint, in order.
    pub fn names(&self, fingerprint: u64) -> &[String] {
        self.table.get(&fingerprint).map_or(&[], |known| &known.names)
    }

    /// Every fingerprint that a type has, in no fixed order.
    pub fn fingerprints(&self) -> impl Iterator<Item = u64> {
        self.table.keys().copied()
    }

    /// Whether one fingerprint may be read differently on different streams.
    #[inline(always)]
    pub(crate) fn goes_by_stream(&self) -> bool {
        !self.choices.is_empty()
    }

    /// The plan for `payload`, and the bytes after its fingerprint. Its `record`, if it has one,
    /// gives the stream.
    #[inline(always)]
    pub(crate) fn plan<'p>(
        &self,
        record: Option<&Record<'_>>,
        payload: &'p [u8],
    ) -> Option<(&Arc<Plan>, &'p [u8])> {
        Some((self.known(record, payload)?.plan()?, payload.get(size_of::<u64>()..)?))
    }

    /// As [`plan`](Self::plan), for a payload that must be of the type called `name`.
    pub(crate) fn plan_named<'p>(
        &self,
        name: &str,
        payload: &'p [u8],
    ) -> Result<(&Arc<Plan>, &'p [u8])> {
        if let Some((fingerprint, members)) = payload.split_first_chunk()
            && let Some(known) = self.table.get(&u64::from_be_bytes(*fingerprint))
            && let Ok(name) = full_name(&known.names, name)
            && let Some(plan) = known.plan_of(name)
        {
            return Ok((plan, members));
        }
        Err(self.not_named(name, payload))
    }

    /// Why there is no plan for a payload of the type called `name`.
    #[cold]
    fn not_named(&self, name: &str, payload: &[u8]) -> DecodeError {
        let all = self.table.values().flat_map(|known| &known.names);
        let message = match (full_name(all, name), Self::fingerprint_of(payload)) {
            (Err(error), _) => error.to_string(),
            (Ok(name), Some(fingerprint))
                if !self.names(fingerprint).iter().any(|it| it == name) =>
            {
                format!("its fingerprint {fingerprint:016x} is not that of {name}")
            }
            _ => return self.unknown(None, payload),
        };
        DecodeError::new(DecodeErrorKind::UnknownType, message)
    }

    /// Why there is no plan.
    #[cold]
    pub(crate) fn unknown(&self, record: Option<&Record<'_>>, payload: &[u8]) -> DecodeError {
        let fingerprint = Self::fingerprint_of(payload).map(|it| format!("fingerprint {it:016x}"));
        let message = match (fingerprint, self.known(record, payload), self.choice(record)) {
            (None, ..) => "it is too short to have a fingerprint".to_owned(),
            (Some(it), None, None) => format!("no type has the {it}"),
            (Some(it), None, Some(choice)) => {
                format!("its {it} is not that of {}, the stream's type", listed(&choice.names))
            }
            (Some(it), Some(Known { names, .. }), _) if names.len() == 1 => format!(
                "versions of {} with different layouts share the {it}; load only one of them",
                listed(names)
            ),
            (Some(it), Some(Known { names, .. }), _) => format!(
                "{} share the {it} but not their layout; say which it is ({})",
                listed(names),
                if record.is_some() { "--type STREAM=TYPE" } else { "Encoding::LcmType" }
            ),
        };
        DecodeError::new(DecodeErrorKind::UnknownType, message)
    }

    #[inline(always)]
    fn choice(&self, record: Option<&Record<'_>>) -> Option<&Choice> {
        if self.goes_by_stream() { self.choices.get(record?.stream()?) } else { None }
    }

    #[inline(always)]
    fn known(&self, record: Option<&Record<'_>>, payload: &[u8]) -> Option<&Known> {
        let table = self.choice(record).map_or(&*self.table, |choice| &choice.table);
        table.get(&Self::fingerprint_of(payload)?)
    }
}

/// The names of those of `types` that an LCM `record` may be, going by its stream too.
pub fn lcm_names<'t>(types: &'t LcmTypes, record: &Record<'_>) -> &'t [String] {
    let known = record.as_slice().and_then(|payload| types.known(Some(record), payload));
    known.map_or(&[], |known| &known.names)
}
