//! Records as Arrow record batches, and with the `parquet` feature, those as Parquet or Arrow IPC files.
//!
//! A [`Layout`] has the columns; make one directly, or from a [`Table`](crate::table::Table).
//! [`Layout::for_each`] pushes its batches to you, and [`Layout::reader`] lets you pull them.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! use maplog::arrow::{FileFormat, FileWriter, Layout};
//! use maplog::decode::{Decoder, Projection};
//!
//! let log = maplog::Log::open("examples/data/drive_Logger.0.log")?;
//! let query = log.query().head(100);
//! let layout = Layout::decoded(&query, &Decoder::new(), &Projection::default())?;
//! let mut file = FileWriter::new(Vec::new(), FileFormat::Parquet, layout.schema())?;
//! layout.for_each(&query, |rows| -> Result<_, Box<dyn std::error::Error + Send + Sync>> {
//!     rows.damage.iter().for_each(|loss| eprintln!("{loss}"));
//!     Ok(file.write(&rows.batch)?)
//! })?;
//! assert!(file.finish()?.ends_with(b"PAR1"));
//! # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
//! ```

pub use maplog_arrow::{BatchReader, Column, Layout, LayoutError, Rows, arrow_array, arrow_schema};
#[cfg(feature = "parquet")]
pub use maplog_arrow::{FileFormat, FileWriter};
