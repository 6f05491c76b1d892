//! The native half of the Python package. The interface that users see is in `python/maplog`.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod arrow;
mod chart;
mod chunk;
mod context;
mod errors;
mod follow;
mod iterator;
mod job;
mod log;
mod lookup;
mod options;
mod parts;
mod planning;
mod record;
mod runs;
mod selection;
mod streams;
mod table;
mod value;
mod writing;

#[pyo3::pymodule]
mod _maplog {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrow::Batches, arrow::Layout, chart::Chart, follow::Follower, iterator::Records,
        log::OpenLog, lookup::Listing, planning::Planning, record::Record, selection::Selection,
        table::Table,
    };

    #[pymodule_export]
    const SETTINGS: &[&str] = maplog::Selection::NAMES;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn add_columns(module: &Bound<'_, PyModule>) -> PyResult<()> {
        let names = maplog::arrow::Column::ALL.iter().map(|column| column.name());
        module.add("RECORD_COLUMNS", Vec::from_iter(names))
    }

    #[pyfunction]
    fn default_spool_limit() -> u64 {
        maplog::Limits::default().spooled_bytes
    }

    /// Runs the `maplog` command, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| maplog_cli::main(args))
    }
}
