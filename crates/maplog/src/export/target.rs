//! Where an export goes, and as what.

use std::str::FromStr;

use maplog_arrow::parse_name;

use super::ExportError;
use crate::table::{Table, UnknownName};
use crate::write::Output;

/// A kind of file to export to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Parquet, compressed with Snappy.
    Parquet,
    /// The Arrow IPC file format, uncompressed so that it can be mapped.
    Ipc,
    /// [CSV](crate::table::Csv).
    Csv,
    /// No table, but a folder with a file for each record: what the table's
    /// [`Extractor`](crate::table::Extractor) takes, with the extension that its first bytes suggest.
    Files,
    /// No table, but one MCAP file with a channel of JSON messages for each stream. Values are always tidy.
    #[cfg(feature = "mcap")]
    Mcap,
}

impl ExportFormat {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Parquet,
        Self::Ipc,
        Self::Csv,
        Self::Files,
        #[cfg(feature = "mcap")]
        Self::Mcap,
    ];

    /// The name that it is parsed from: `parquet`, `arrow`, `csv`, `files` or `mcap`. A file has it as its extension.
    pub fn name(self) -> &'static str {
        match self {
            Self::Parquet => "parquet",
            Self::Ipc => "arrow",
            Self::Csv => "csv",
            Self::Files => "files",
            #[cfg(feature = "mcap")]
            Self::Mcap => "mcap",
        }
    }

    /// The other names and extensions that it is known by.
    pub fn aliases(self) -> &'static [&'static str] {
        match self {
            Self::Ipc => &["ipc", "feather"],
            _ => &[],
        }
    }
}

impl FromStr for ExportFormat {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let has_alias = |it: &&Self| it.aliases().iter().any(|it| it.eq_ignore_ascii_case(text));
        match Self::ALL.iter().find(has_alias) {
            Some(&format) => Ok(format),
            None => parse_name("format to export to", text, Self::ALL, Self::name),
        }
    }
}

/// Where an export goes, and as what.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Target {
    /// The file or folder. For a decoded table or a fleet, a path that ends in a separator is a folder, and so is
    /// one with no extension unless a `format` is given. With the feature `urls`, it may be in a bucket.
    pub output: Output,
    /// The kind of file. Without one the path's extension says, and a folder gets Parquet.
    pub format: Option<ExportFormat>,
}

/// What a target says before any record is read.
pub(super) struct Plan {
    pub(super) format: ExportFormat,
    /// Whether the path can only be a folder.
    pub(super) wants_folder: bool,
}

impl Target {
    /// `output`, in the format that its path calls for.
    pub fn new(output: Output) -> Self {
        Self { output, format: None }
    }

    /// Checks that it is clear what to make of `table`, as an export does first. It needs no log.
    ///
    /// # Errors
    ///
    /// If neither the path nor the `format` says what kind of file to write, a file is to hold several
    /// fields, or MCAP is to have what only tables have.
    pub fn check(&self, table: &Table) -> Result<(), ExportError> {
        self.plan(table).map(drop)
    }

    /// The kind of file that it names, by its `format` or else by its extension.
    pub(crate) fn named_format(&self) -> Option<ExportFormat> {
        let by_extension = self.output.path.extension().and_then(|it| it.to_str()?.parse().ok());
        self.format.or(by_extension.filter(|it| *it != ExportFormat::Files))
    }

    pub(super) fn plan(&self, table: &Table) -> Result<Plan, ExportError> {
        let path = &self.output.path;
        if let Some(format @ ExportFormat::Files) = self.format {
            if !table.has_one_part() {
                return Err(ExportError::SeveralFields);
            }
            return Ok(Plan { format, wants_folder: true });
        }
        let format = self.named_format();
        let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        #[cfg(feature = "mcap")]
        if format == Some(ExportFormat::Mcap) && (ends_as_folder || table.chooses_columns()) {
            return Err(ExportError::NotATable);
        }
        if self.output.is_pipe_or_device() {
            let format = format.ok_or(ExportError::PipeNeedsFormat)?;
            return Ok(Plan { format, wants_folder: false });
        }
        let wants_folder = ends_as_folder || path.extension().is_none() && self.format.is_none();
        let format = format.or(wants_folder.then_some(ExportFormat::Parquet));
        Ok(Plan { format: format.ok_or(ExportError::PathNeedsFormat)?, wants_folder })
    }
}
