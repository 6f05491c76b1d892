//! One module for each group of figures.

pub(crate) mod broker;
pub(crate) mod cold;
pub(crate) mod fleet;
pub(crate) mod hostile;
pub(crate) mod index;
pub(crate) mod jobs;
pub(crate) mod memory;
pub(crate) mod parquet;
pub(crate) mod peers;
pub(crate) mod plot;
pub(crate) mod python;
pub(crate) mod scan;
pub(crate) mod sources;
pub(crate) mod spark;
pub(crate) mod tables;
pub(crate) mod tidy;
pub(crate) mod urls;
