//! How a log is opened.

use std::collections::HashMap;
use std::path::PathBuf;

use maplog::decode::LcmTypes;
use maplog::internal::{lazy, parts};
use maplog::{IndexFile, Limits, Log, OpenOptions};
use pyo3::prelude::*;

use crate::errors::{Outcome, invalid};

/// Python's `Options`.
#[derive(FromPyObject)]
pub(crate) struct Options {
    pub(crate) paths: Vec<PathBuf>,
    format: Option<String>,
    engine: Option<String>,
    types: Vec<PathBuf>,
    stream_types: Vec<(Vec<u8>, String)>,
    zcm_byte_order: Option<String>,
    pub(crate) strict: bool,
    salvage: bool,
    index_file: Option<PathBuf>,
    uses_index_file: bool,
    mmap: bool,
    seek: bool,
    pub(crate) threads: Option<usize>,
    split_size: Option<usize>,
    limits: HashMap<String, u64>,
    is_outline: bool,
    is_lazy: bool,
    placements: Option<Vec<Vec<u8>>>,
    storage_options: Option<StorageOptions>,
}

/// Python's `StorageOptions`.
#[derive(FromPyObject)]
struct StorageOptions {
    pairs: Vec<(String, String)>,
}

impl Options {
    pub(crate) fn for_opening(&self) -> Outcome<OpenOptions> {
        let index_file = match &self.index_file {
            _ if !self.uses_index_file => IndexFile::None,
            Some(path) => IndexFile::At(path.clone()),
            None => IndexFile::Cache,
        };
        let mut options =
            Log::options().guard(true).mmap(self.mmap).seek(self.seek).salvage(self.salvage);
        options = options.index_file(index_file).limits(self.limits()?);
        if let Some(name) = &self.format {
            options = options.format(name.parse().map_err(invalid)?);
        }
        if let Some(name) = &self.engine {
            options = options.engine(name.parse().map_err(invalid)?);
        }
        if let Some(size) = self.split_size {
            options = options.split_size(size);
        }
        for (name, value) in self.storage_options.iter().flat_map(|it| &it.pairs) {
            options = options.storage_option(name, value);
        }
        if let Some(placements) = &self.placements {
            options = parts::placed(options, placements);
        }
        if self.is_lazy {
            options = lazy::lazily(options);
        }
        Ok(if self.is_outline { parts::outlined(options) } else { options })
    }

    pub(crate) fn load_types(&self) -> Outcome<LcmTypes> {
        let types = LcmTypes::load(&self.types)?;
        let types = match self.zcm_byte_order.as_deref() {
            None => types,
            Some(order @ ("big" | "little")) => types.with_zcm_little_endian(order == "little"),
            Some(_) => return Err(invalid("zcm_byte_order must be \"big\" or \"little\"")),
        };
        self.stream_types.iter().try_fold(types, |types, (stream, name)| {
            types.with_stream_type(stream, name).map_err(|error| {
                invalid(format_args!("the type of {}: {error}", stream.escape_ascii()))
            })
        })
    }

    fn limits(&self) -> Outcome<Limits> {
        let mut limits = Limits::default();
        for (name, &limit) in &self.limits {
            let count = usize::try_from(limit).unwrap_or(usize::MAX);
            match name.as_str() {
                "inflated_bytes" => limits.inflated_bytes = limit,
                "joined_bytes" => limits.joined_bytes = limit,
                "spooled_bytes" => limits.spooled_bytes = limit,
                "streams" => limits.streams = count,
                "damage_entries" => limits.damage_entries = count,
                "value_depth" => limits.value_depth = count,
                "values" => limits.values = count,
                "empty_values" => limits.empty_values = count,
                _ => return Err(invalid(format_args!("there is no limit called {name:?}"))),
            }
        }
        Ok(limits)
    }
}
