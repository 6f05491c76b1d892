use super::layout::{FileHeader, MAGIC, ShortFileHeader, VERSION};
use crate::bytes::overlay;

/// What a file's first bytes say, in either of their layouts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prologue {
    /// Its size: 16 bytes from real writers, 12 in the published specification.
    pub size: usize,
    /// The format's version.
    pub version: u32,
    /// Whether the data of samples is big-endian.
    pub big_endian: bool,
}

impl Prologue {
    /// Reads the prologue at the start of `bytes`, if there is a well-formed one of any version.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (short, _) = overlay::<ShortFileHeader>(bytes, 0)?;
        let (size, version, flag) = if short.version == VERSION {
            (size_of::<ShortFileHeader>(), VERSION, u32::from(short.big_endian))
        } else {
            let (long, _) =
                overlay::<FileHeader>(bytes, 0).filter(|(long, _)| long.padding == 0)?;
            (size_of::<FileHeader>(), long.version.get(), long.big_endian.get())
        };
        let well_formed = short.magic == MAGIC && flag <= 1 && (1..=0xFF).contains(&version);
        well_formed.then_some(Self { size, version, big_endian: flag == 1 })
    }

    /// As [`parse`](Self::parse), for the version that maplog reads.
    pub fn supported(bytes: &[u8]) -> Option<Self> {
        Self::parse(bytes).filter(|prologue| prologue.version == VERSION)
    }
}
