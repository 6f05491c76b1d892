//! SWEEP: old names, until their callers have moved. Then this file goes, with its lines in lib.rs.

use std::ops::{Deref, Range};
use std::path::{Path, PathBuf};

use crate::format::osiris::TrackingState;
use crate::scan::{self, Catalog, Records, RecordsExt, Stretch};
use crate::{
    ClockFlags, Companion, Damage, Error, FileSet, Flaw, Format, FormatExt, Limits, Locator,
    LogFile, LogFileExt, Native, Record, RecordExt, SharedBytes, Stamp,
};

#[doc(hidden)]
impl LogFile {
    // SWEEP: use LogFileExt::payload_type
    pub fn payload_type(&self) -> Option<&'static str> {
        LogFileExt::payload_type(self)
    }

    // SWEEP: use LogFileExt::stream
    #[inline]
    pub fn stream(&self) -> Option<&[u8]> {
        LogFileExt::stream(self)
    }

    // SWEEP: use LogFileExt::paths
    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        LogFileExt::paths(self)
    }

    // SWEEP: use LogFileExt::id
    #[inline]
    pub fn id(&self) -> u64 {
        LogFileExt::id(self)
    }

    // SWEEP: use LogFileExt::limits
    #[inline]
    pub fn limits(&self) -> &Limits {
        LogFileExt::limits(self)
    }

    // SWEEP: use LogFileExt::share
    pub fn share(&self, range: Range<usize>) -> SharedBytes {
        LogFileExt::share(self, range)
    }

    // SWEEP: use LogFileExt::warning
    pub fn warning(&self, thorough: bool) -> Option<Damage> {
        LogFileExt::warning(self, thorough)
    }

    // SWEEP: use LogFileExt::clock
    #[inline(always)]
    pub fn clock(&self) -> &ClockFlags {
        LogFileExt::clock(self)
    }

    // SWEEP: use LogFileExt::stamp
    pub fn stamp(&self) -> Option<Stamp> {
        LogFileExt::stamp(self)
    }

    // SWEEP: use LogFileExt::dialect_key
    pub fn dialect_key(&self) -> Vec<u8> {
        LogFileExt::dialect_key(self)
    }

    // SWEEP: use LogFileExt::is_intact
    pub fn is_intact(&self, start: usize) -> bool {
        LogFileExt::is_intact(self, start)
    }

    // SWEEP: use LogFileExt::is_unfinished
    pub fn is_unfinished(&self, start: usize) -> bool {
        LogFileExt::is_unfinished(self, start)
    }

    // SWEEP: use LogFileExt::is_filled_in_place
    pub fn is_filled_in_place(&self) -> bool {
        LogFileExt::is_filled_in_place(self)
    }

    // SWEEP: use LogFileExt::remember_fingerprint
    pub fn remember_fingerprint(&self, fingerprint: u32) {
        LogFileExt::remember_fingerprint(self, fingerprint);
    }

    // SWEEP: use LogFileExt::damage
    pub fn damage(&self, flaw: Flaw) -> Damage {
        LogFileExt::damage(self, flaw)
    }

    // SWEEP: use LogFileExt::changed_at
    pub fn changed_at(&self, position: usize) -> Damage {
        LogFileExt::changed_at(self, position)
    }

    // SWEEP: use LogFileExt::will_need
    pub fn will_need(&self, range: Range<usize>) {
        LogFileExt::will_need(self, range);
    }

    // SWEEP: use LogFileExt::release
    pub fn release(&self, range: Range<usize>) {
        LogFileExt::release(self, range);
    }

    // SWEEP: use LogFileExt::evidence_key
    pub fn witness_key(&self) -> Vec<u8> {
        self.evidence_key()
    }

    // SWEEP: use RecordExt::at
    #[inline(always)]
    pub fn record_at(&self, index: u64, locator: Locator) -> Option<Record<'_>> {
        Record::at(self, index, locator)
    }

    // SWEEP: use OwnedRecord::check_present
    pub fn check_present(&self, end: usize) -> Result<(), Error> {
        self.check_present_until(end)
    }
}

#[doc(hidden)]
impl<'a> Record<'a> {
    // SWEEP: use RecordExt::written_ns
    pub fn written_ns(&self) -> Option<i64> {
        RecordExt::written_ns(self)
    }

    // SWEEP: use RecordExt::renumbered
    #[must_use]
    pub fn renumbered(self, index: u64) -> Self {
        RecordExt::renumbered(self, index)
    }

    // SWEEP: use RecordExt::own_stream
    #[inline(always)]
    pub fn own_stream(&self) -> Option<&'a [u8]> {
        RecordExt::own_stream(self)
    }

    // SWEEP: use RecordExt::locator
    #[inline(always)]
    pub fn locator(&self) -> Locator {
        RecordExt::locator(self)
    }

    // SWEEP: use Record::range, or RecordExt::damage
    pub fn end(&self) -> usize {
        self.range().end as usize
    }

    // SWEEP: use format::ValueFilter::matches
    #[inline]
    pub fn bloom_filter(&self) -> Option<&'a [u8]> {
        if let Native::Osiris(message) = self.native() {
            Some(message.chunk_filter())
        } else {
            None
        }
    }
}

#[doc(hidden)]
impl<'a> Records<'a> {
    // SWEEP: use scan::records
    pub fn new(stretches: Vec<Stretch<'a>>, strict: bool) -> Self {
        scan::records(stretches, strict)
    }

    // SWEEP: use RecordsExt::gathering
    pub fn gathering(stretches: Vec<Stretch<'a>>) -> Self {
        RecordsExt::gathering(stretches)
    }

    // SWEEP: use RecordsExt::take_context
    pub fn take_context(&mut self) -> Vec<usize> {
        RecordsExt::take_context(self)
    }

    // SWEEP: use RecordsExt::take_declared
    pub fn take_declared(&mut self) -> Vec<&'a [u8]> {
        RecordsExt::take_declared(self)
    }
}

#[doc(hidden)]
impl<'a> Catalog<'a> {
    // SWEEP: use take_state(name).tracking
    pub fn take_tracking(&mut self, name: Option<&'a [u8]>) -> TrackingState<'a> {
        self.take_state(name).tracking
    }
}

#[doc(hidden)]
impl Companion {
    // SWEEP: use FormatExt::companion
    pub fn of(folder: &Path, format: Format) -> Option<Self> {
        format.companion(folder)
    }
}

// SWEEP: use files() in the calls of Stretch::all and Stretch::seek
impl Deref for FileSet {
    type Target = [LogFile];

    fn deref(&self) -> &[LogFile] {
        self.files()
    }
}
