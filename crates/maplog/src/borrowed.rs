//! A log over bytes that its caller keeps.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Deref;
use std::path::Path;

use maplog_core::FileSet;
use maplog_index::OpenLog;

use crate::{Error, Log, OpenOptions};

/// A [`Log`] that reads its caller's bytes in place, from [`OpenOptions::open_slice`].
///
/// As with a [`Cow`](std::borrow::Cow), whatever could outlive the bytes gets a copy of them. A clone of
/// the log, an owned index and owned records share one copy of them all, which is made when the first
/// needs it. [`payload_bytes`](crate::Record::payload_bytes) and Arrow's batches copy what they hold.
///
/// [`Log::with_cancel_flag`] and Arrow's batch reader each make such a clone. To do without the copy, use
/// [`OpenOptions::cancel_flag`] and `Layout::for_each`.
///
/// ```
/// let bytes = b"\xdd\x5f\xb3\x7a\x03\x00\x01foo".to_vec();
/// let log = maplog::Log::options().open_slice("example", &bytes)?;
/// let record = log.records().next().unwrap()?;
/// assert!(std::ptr::eq(record.as_slice().unwrap(), &bytes[7..]));
///
/// let kept = record.into_owned();
/// drop(bytes);
/// assert_eq!(kept.as_slice(), Some(&b"foo"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Neither the log nor a record can be used after the bytes are gone:
///
/// ```compile_fail,E0505
/// let bytes = b"\xdd\x5f\xb3\x7a\x03\x00\x01foo".to_vec();
/// let log = maplog::Log::options().open_slice("example", &bytes).unwrap();
/// let record = log.records().next().unwrap().unwrap();
/// drop(bytes);
/// record.as_slice();
/// ```
///
/// And the [`Log`] cannot be taken out:
///
/// ```compile_fail,E0596
/// let bytes = b"\xdd\x5f\xb3\x7a\x03\x00\x01foo".to_vec();
/// let mut log = maplog::Log::options().open_slice("example", &bytes).unwrap();
/// let mut other = maplog::Log::clone(&log);
/// std::mem::swap(&mut *log, &mut other);
/// ```
#[derive(Debug)]
pub struct BorrowedLog<'b> {
    log: Log,
    bytes: PhantomData<&'b [u8]>,
}

impl OpenOptions {
    /// Opens bytes that you keep, without copying them, as [`open_bytes`](Self::open_bytes) opens bytes
    /// that you hand over.
    ///
    /// # Errors
    ///
    /// If the bytes are no log.
    pub fn open_slice<'b>(
        &self,
        name: impl AsRef<Path>,
        bytes: &'b [u8],
    ) -> Result<BorrowedLog<'b>, Error> {
        // SAFETY: nothing reads the bytes after 'b. `from_borrowed` keeps a raw pointer in the one set
        // that it returns, reads through it only while that set is borrowed, and gives every other
        // owner a copy. The log holds the set by value, so that its clones clone the set; and it is
        // only ever lent, by `deref`, for no longer than 'b. Dropping or leaking it reads nothing.
        let unbounded: &'static [u8] = unsafe { &*std::ptr::from_ref(bytes) };
        let file_set = FileSet::from_borrowed(name.as_ref(), unbounded, &self.0.files)?;
        let log = Log(OpenLog::new(file_set, Vec::new(), self.0.clone()));
        Ok(BorrowedLog { log, bytes: PhantomData })
    }
}

impl Deref for BorrowedLog<'_> {
    type Target = Log;

    fn deref(&self) -> &Log {
        &self.log
    }
}
