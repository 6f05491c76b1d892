//! LCM and ZCM messages, from type files that are read at run time.

mod catalog;
mod choice;
mod compile;
mod cursor;
mod directory;
mod embedded;
mod error;
mod files;
mod fingerprint;
mod known;
mod literals;
mod lookup;
mod members;
mod notes;
mod parser;
mod plans;
mod python;
mod scheme;
mod sources;
mod syntax;
mod tokens;
mod versions;

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

use self::choice::Choice;
pub use self::choice::TypeNameError;
pub use self::error::TypeFileError;
use self::files::{Language, TypeFile};
use self::known::Table;
pub use self::lookup::{lcm_definitions, lcm_names};
use self::notes::Notes;

const OPEN_ORDER: &str = "ZCM's fingerprint gives the byte order only if it is reversed; other \
                          messages are read as big-endian unless you say which (--zcm-byte-order)";

/// LCM and ZCM message types, by fingerprint. A clone shares them.
#[derive(Debug, Clone, Default)]
pub struct LcmTypes {
    table: Arc<Table>,
    notes: Arc<[TypeFileError]>,
    /// Whether the last note is the one about ZCM's byte order.
    asks_for_order: bool,
    /// By stream.
    choices: Arc<HashMap<Vec<u8>, Choice>>,
}

impl LcmTypes {
    /// Reads type files, and those anywhere under folders: `.lcm` for lcm-gen or skymarshal, `.zcm`,
    /// and the `.py` that lcm-gen writes, which is never run. They may be in UTF-8, UTF-16 or Latin-1.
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

    /// Reads the contents of one type file. `name` stands for it in errors, and its extension gives
    /// the language: `.zcm`, `.py`, or else that of `.lcm`.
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
        let table = sources::table(files, &mut notes)?;
        let mut notes = notes.finish();
        if table.is_empty() && !notes.is_empty() {
            return Err(notes.swap_remove(0).leading_to("no usable type is left"));
        }
        let is_order_open = table.values().flat_map(|it| &it.layouts).any(|it| it.is_order_open);
        let asking = files.iter().find(|it| is_order_open && it.language == Language::Zcm);
        notes.extend(asking.map(|it| TypeFileError::new(&it.path, OPEN_ORDER)));
        let (table, asks_for_order) = (Arc::new(table), asking.is_some());
        Ok(Self { table, notes: notes.into(), asks_for_order, choices: Arc::default() })
    }

    /// What was passed over or assumed, and why. A program should show these to its user.
    pub fn notes(&self) -> &[TypeFileError] {
        &self.notes
    }

    /// Says that `stream` carries the type called `name`, with or without its package. Call it
    /// again for a stream that carries several. The stream's other payloads then do not decode.
    ///
    /// It is needed where types with different layouts share a fingerprint.
    ///
    /// A `name` of the form `FIELD:TYPE` means [`with_field_type`](Self::with_field_type).
    ///
    /// # Errors
    ///
    /// If no type has that name, or types of several packages have it.
    pub fn with_stream_type(
        mut self,
        stream: impl AsRef<[u8]>,
        name: &str,
    ) -> Result<Self, TypeNameError> {
        if let Some((field, name)) = name.split_once(':') {
            return self.with_field_type(stream, field.trim(), name.trim());
        }
        let choice = Arc::make_mut(&mut self.choices).entry(stream.as_ref().to_vec()).or_default();
        choice.add(&self.table, name)?;
        Ok(self)
    }

    /// Says that on `stream`, the array of bytes at the path `field` holds a message of the type
    /// called `name`, fingerprint and all. The field's value is then that message, or null if it is
    /// empty. Call it again for a field that holds several types, or for a field within that message.
    ///
    /// Unless the stream's [types are named](Self::with_stream_type), only its payloads that have such
    /// a field decode.
    ///
    /// # Errors
    ///
    /// If `name` does not pick out one type, or none of the stream's types has such a field.
    pub fn with_field_type(
        mut self,
        stream: impl AsRef<[u8]>,
        field: &str,
        name: &str,
    ) -> Result<Self, TypeNameError> {
        let choice = Arc::make_mut(&mut self.choices).entry(stream.as_ref().to_vec()).or_default();
        choice.add_field(&self.table, field, name)?;
        Ok(self)
    }

    /// Says whether ZCM's messages are little-endian, as from `zcm-gen --little-endian-encoding`.
    /// Until then they are read as big-endian, with a [note](Self::notes). A message whose fingerprint
    /// is reversed is little-endian in any case.
    #[must_use]
    pub fn with_zcm_little_endian(mut self, is_little_endian: bool) -> Self {
        self.table = Arc::new(known::map(&self.table, |it| Some(it.in_order(!is_little_endian))));
        for choice in Arc::make_mut(&mut self.choices).values_mut() {
            choice.update(&self.table);
        }
        let kept = self.notes.len() - usize::from(std::mem::take(&mut self.asks_for_order));
        Self { notes: self.notes[..kept].into(), ..self }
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
}
