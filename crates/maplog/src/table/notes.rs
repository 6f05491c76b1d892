//! What whoever uses a table must be told about it.

use std::fmt;
use std::path::PathBuf;

use crate::decode::{DecodeError, DecodeErrorKind};
use crate::text::count_of;
use crate::{Damage, Record};

/// Something about a table that is not damage, but that its user must hear. It displays as a sentence.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Note {
    /// Some rows are null and have an `error`.
    Undecoded(Undecoded),
    /// One of the decoder's [notes](crate::decode::Decoder::notes).
    Decoder(String),
    /// Some text in a CSV file is escaped.
    Escaped,
    /// Some text in a tidy CSV file has a leading apostrophe, or U+FFFD for bytes that are not UTF-8.
    Guarded,
    /// This many rows lack the field that was to be [extracted](super::Extractor), and gave nothing.
    Lacking(u64),
    /// These files were in an export's folder already. Whoever reads all its tables gets them too.
    OtherTables(Vec<PathBuf>),
    /// A plot or an MCAP file could not take some values as they are. The text says what became of them.
    Adjusted(String),
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undecoded(undecoded) => undecoded.fmt(f),
            Self::Decoder(note) | Self::Adjusted(note) => f.write_str(note),
            Self::Escaped => f.write_str(
                "some text in the CSV is escaped: backslashes, control characters and bytes that are \
                 not UTF-8 get a backslash, and what a spreadsheet would run gets a leading '",
            ),
            Self::Guarded => f.write_str(
                "some text in the CSV is changed: what a spreadsheet would run gets a leading ', and \
                 bytes that are not UTF-8 become U+FFFD",
            ),
            Self::Lacking(count) => {
                write!(f, "{} no such field, and gave nothing", count_of(*count, "record has", "records have"))
            }
            Self::OtherTables(paths) => {
                f.write_str("not from this export, and left there")?;
                if let Some(first) = paths.first() {
                    write!(f, ": {}", first.display())?;
                }
                if let more @ 1.. = paths.len().saturating_sub(1) {
                    write!(f, " and {}", count_of(more as u64, "more file", "more files"))?;
                }
                Ok(())
            }
        }
    }
}

/// A tally of the payloads that would not decode.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Undecoded {
    /// How many there are.
    pub count: u64,
    /// The first one's error, with its record's number.
    pub first: Option<(u64, DecodeError)>,
}

impl Undecoded {
    /// Counts the payload of `record`, which gave `error`.
    ///
    /// # Errors
    ///
    /// If the payload would not even inflate. That is damage, and is not counted.
    pub fn add(&mut self, record: &Record<'_>, error: &DecodeError) -> Result<(), Damage> {
        if let DecodeErrorKind::Damaged(loss) = error.kind() {
            return Err(loss.clone());
        }
        self.count += 1;
        self.first.get_or_insert_with(|| (record.index(), error.clone()));
        Ok(())
    }

    /// Adds another tally. The first is then the one with the lower number.
    pub fn merge(&mut self, other: Self) {
        self.count += other.count;
        if let Some(theirs) = other.first
            && self.first.as_ref().is_none_or(|ours| theirs.0 < ours.0)
        {
            self.first = Some(theirs);
        }
    }

    /// Whether the first is an LCM message that none of the decoder's type files describes.
    pub fn lacks_types(&self) -> bool {
        self.first.as_ref().is_some_and(|(_, error)| {
            *error.kind() == DecodeErrorKind::UnknownType
                && error.to_string().starts_with("no type has")
        })
    }
}

impl fmt::Display for Undecoded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} could not be decoded", count_of(self.count, "payload", "payloads"))?;
        if let Some((number, error)) = &self.first {
            write!(f, ". The first is record {number}: {error}")?;
        }
        Ok(())
    }
}
