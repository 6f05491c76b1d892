//! Telling whether a file is still the one that was indexed.

use maplog_core::fingerprint::{FULLY_READ, fingerprint, samples};
use maplog_core::names::plain_name;
use maplog_core::{LogFile, LogFileExt, PartialExt};

use super::layout::FileEntry;

/// It is part of each entry's evidence, and changes whenever the same damage comes to be reported
/// differently. The first rules had none.
const DAMAGE_RULES: &[u8] = b"damage rules 2";

/// How a file compares with its entry in an index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Freshness {
    Current,
    /// As `Current`, but its damage was described by the first rules, so may now read differently.
    OfFirstRules,
    /// What was indexed is still there, but bytes were added or what other files say of it changed.
    Continued,
    /// Nothing in the index holds for it. The text says why.
    Stale(&'static str),
    /// The entry was made in salvage mode and the file is now read without it, or the reverse.
    OfOtherMode,
}

pub(super) fn name_key(file: &LogFile) -> u32 {
    crc32c::crc32c(
        &[plain_name(file.path()).as_bytes(), b"/", file.stream().unwrap_or_default()].concat(),
    )
}

/// The fingerprint of the `start` of `file`.
fn fingerprint_of(file: &LogFile, start: &[u8]) -> u32 {
    if let Some(partial) = file.partial() {
        partial.fetch(samples(start.len()));
    }
    fingerprint(start)
}

impl FileEntry {
    pub(super) fn of(file: &LogFile) -> Self {
        let fingerprint = fingerprint_of(file, file.bytes()).into();
        file.release(0..file.bytes().len());
        Self { fingerprint, ..Self::unread(file) }
    }

    /// All but the fingerprint.
    fn unread(file: &LogFile) -> Self {
        let (identity, version) =
            file.stamp().map(|it| (it.identity, it.version)).unwrap_or_default();
        Self {
            size: (file.bytes().len() as u64).into(),
            identity: identity.map(Into::into),
            version: version.map(Into::into),
            name: name_key(file).into(),
            dialect: crc32c::crc32c(&file.dialect_key()).into(),
            evidence: crc32c::crc32c(&[&file.evidence_key(), DAMAGE_RULES].concat()).into(),
            fingerprint: 0.into(),
        }
    }

    /// The entry to store for `file`, of which this one was found to hold.
    pub(super) fn renewed(&self, file: &LogFile) -> Self {
        if self.is_untouched(file) {
            Self { fingerprint: self.fingerprint, ..Self::unread(file) }
        } else {
            Self::of(file)
        }
    }

    pub(super) fn is_of_first_rules(&self, file: &LogFile) -> bool {
        self.evidence == crc32c::crc32c(&file.evidence_key())
    }

    /// Whether the file system shows `file` untouched since this entry was made.
    pub(super) fn is_untouched(&self, file: &LogFile) -> bool {
        let now = Self::unread(file);
        file.stamp().is_some()
            && (now.identity, now.version, now.size) == (self.identity, self.version, self.size)
    }

    pub(super) fn compare(&self, file: &LogFile) -> Freshness {
        let now = Self::unread(file);
        let Some(indexed) =
            usize::try_from(self.size.get()).ok().and_then(|size| file.bytes().get(..size))
        else {
            return Freshness::Stale("is shorter than it was");
        };
        if indexed.is_empty() && now.size > 0 {
            return Freshness::Continued;
        }
        if self.dialect == crc32c::crc32c(&file.other_mode_key()) {
            return Freshness::OfOtherMode;
        }
        if now.dialect != self.dialect {
            return Freshness::Stale("was replaced or recycled");
        }
        if !self.is_untouched(file) {
            if fingerprint_of(file, indexed) != self.fingerprint.get() {
                return Freshness::Stale("was replaced or written over");
            }
            // Samples prove little, so they are believed only of a file that was appended to.
            let appended =
                file.stamp().is_some() && now.identity == self.identity && now.size > self.size;
            if indexed.len() > FULLY_READ && !appended {
                return Freshness::Stale("was changed, moved or copied");
            }
        }
        if (now.size, now.evidence) == (self.size, self.evidence) {
            Freshness::Current
        } else if now.size == self.size && self.is_of_first_rules(file) {
            Freshness::OfFirstRules
        } else {
            Freshness::Continued
        }
    }
}
