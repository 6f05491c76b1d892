//! Compiling each of a log's types once.

use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use maplog_core::Record;
use maplog_core::format::pocolog::{Prologue, Sample};

use crate::plan::Plan;
use crate::{DecodeError, DecodeErrorKind, Result};

/// Real registries have tens of kilobytes.
const LARGEST_REGISTRY: usize = 16 << 20;
/// A log that is followed is opened again and again, each time with new ids for its files.
const MOST_PLACES: usize = 1 << 16;

type Compiled = Result<Arc<Plan>>;
/// A type's name, its registry, and whether the log is big-endian.
type Declared = (Vec<u8>, Vec<u8>, bool);

/// A clone shares what has been compiled.
#[derive(Debug, Default)]
pub(crate) struct Cache {
    by_content: Arc<Mutex<HashMap<Declared, Compiled>>>,
    /// By a file's id and the position of a declaration in it, without a lock.
    by_place: HashMap<(u64, usize), Compiled>,
}

impl Clone for Cache {
    fn clone(&self) -> Self {
        Self { by_content: Arc::clone(&self.by_content), by_place: HashMap::default() }
    }
}

impl Cache {
    pub(crate) fn plan(&mut self, record: &Record<'_>, sample: &Sample<'_>) -> Result<&Arc<Plan>> {
        if self.by_place.len() >= MOST_PLACES {
            self.by_place.clear();
        }
        let compiled = match self.by_place.entry((record.file().id(), record.locator().context)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(declared(record, sample).and_then(|declared| {
                let mut shared = self.by_content.lock().unwrap_or_else(PoisonError::into_inner);
                let compile = |(name, registry, big_endian): &Declared| {
                    super::compile(name, registry, *big_endian).map(Arc::new)
                };
                shared.entry(declared).or_insert_with_key(compile).clone()
            })),
        };
        compiled.as_ref().map_err(DecodeError::clone)
    }
}

fn declared(record: &Record<'_>, sample: &Sample<'_>) -> Result<Declared> {
    let parts = sample.declaration().and_then(|it| Some((it.type_name(), it.registry()?)));
    let (name, registry) = parts.ok_or_else(|| {
        DecodeError::new(DecodeErrorKind::UnknownType, "the stream is declared without a registry")
    })?;
    if name.len() + registry.len() > LARGEST_REGISTRY {
        return Err(DecodeError::new(
            DecodeErrorKind::BadType,
            "the stream's registry is over 16 MiB",
        ));
    }
    let big_endian = Prologue::supported(record.file().bytes()).is_some_and(|it| it.big_endian);
    Ok((name.to_vec(), registry.to_vec(), big_endian))
}
