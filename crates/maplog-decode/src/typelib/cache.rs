//! Compiling each of a log's types once.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use maplog_core::format::pocolog::{Declaration, Prologue, Sample};
use maplog_core::{LogFile, LogFileExt, Record, RecordExt};

use super::{TypelibType, bad_type};
use crate::plan::Plan;
use crate::{DecodeError, DecodeErrorKind, Result};

/// Real registries have tens of kilobytes.
const LARGEST_REGISTRY: usize = 16 << 20;
/// A log that is followed is opened again and again, each time with new ids for its files.
const MOST_PLACES: usize = 1 << 16;
/// No one reads more than this.
const MOST_NOTES: usize = 100;

type Compiled = Result<TypelibType>;
/// A type's name, its registry, and whether the log is big-endian.
type Declared = (Vec<u8>, Vec<u8>, bool);

/// A clone shares what has been compiled.
#[derive(Debug, Default)]
pub(crate) struct Cache {
    shared: Arc<Mutex<Shared>>,
    /// By a file's id and the position of a declaration in it, without a lock.
    by_place: HashMap<(u64, usize), Compiled>,
}

#[derive(Debug, Default)]
struct Shared {
    by_content: HashMap<Declared, Compiled>,
    notes: BTreeSet<String>,
}

impl Clone for Cache {
    fn clone(&self) -> Self {
        Self { shared: Arc::clone(&self.shared), by_place: HashMap::default() }
    }
}

impl Cache {
    pub(crate) fn type_of(
        &mut self,
        record: &Record<'_>,
        sample: &Sample<'_>,
    ) -> Result<&TypelibType> {
        if self.by_place.len() >= MOST_PLACES {
            self.by_place.clear();
        }
        let compiled = match self.by_place.entry((record.file().id(), record.locator().context)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                place.insert(compiled(&self.shared, record.file(), sample.declaration()))
            }
        };
        compiled.as_ref().map_err(DecodeError::clone)
    }

    pub(crate) fn declared_plan(
        &self,
        file: &LogFile,
        stream: Declaration<'_>,
    ) -> Option<Arc<Plan>> {
        Some(compiled(&self.shared, file, Some(stream)).ok()?.plan)
    }

    /// The notes on the types that have been compiled, in an order that threads do not change.
    pub(crate) fn notes(&self) -> Vec<String> {
        let shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let unlisted = shared.notes.len().saturating_sub(MOST_NOTES);
        let more =
            (unlisted > 0).then(|| format!("{unlisted} more types have fields that are null"));
        shared.notes.iter().take(MOST_NOTES).cloned().chain(more).collect()
    }
}

fn compiled(shared: &Mutex<Shared>, file: &LogFile, stream: Option<Declaration<'_>>) -> Compiled {
    let declared = declared(file, stream)?;
    let Shared { by_content, notes } = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
    let compile = |(name, registry, big_endian): &Declared| {
        let compiled = TypelibType::compile(name, registry, *big_endian)
            .map_err(|reason| bad_type(format!("the stream cannot be decoded: {reason}")))?;
        notes.extend(compiled.notes().iter().cloned());
        Ok(compiled)
    };
    by_content.entry(declared).or_insert_with_key(compile).clone()
}

fn declared(file: &LogFile, stream: Option<Declaration<'_>>) -> Result<Declared> {
    let parts = stream.and_then(|it| Some((it.type_name(), it.registry()?)));
    let (name, registry) = parts.ok_or_else(|| {
        DecodeError::new(DecodeErrorKind::UnknownType, "the stream is declared without a registry")
    })?;
    if name.len() + registry.len() > LARGEST_REGISTRY {
        return Err(bad_type("the stream's registry is over 16 MiB"));
    }
    let big_endian = Prologue::supported(file.bytes()).is_some_and(|it| it.big_endian);
    Ok((name.to_vec(), registry.to_vec(), big_endian))
}
