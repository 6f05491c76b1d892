//! Writing LevelDB block logs, in any dialect.

use std::io::{self, Write};

use maplog_core::Codec;
use maplog_core::format::leveldb::layout::{
    self, BLOCK_SIZE, CHECKED_FROM, Header, Predecessor, RecyclableHeader, SyncedHeader,
    TimestampSize,
};
use maplog_core::format::leveldb::{Dialect, HeaderKind, Record};
use zerocopy::{FromBytes, IntoBytes};

use crate::compress::compress;
use crate::output::{Output, fit, invalid};

/// Writes a block log.
#[derive(Debug)]
pub struct Writer<W> {
    output: Output<W>,
    dialect: Dialect,
    /// Bytes left in the current block.
    room: usize,
    fragment: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Starts a log, with the file header or compression fragment that `dialect` calls for.
    pub fn new(output: W, dialect: Dialect) -> io::Result<Self> {
        let output = Output::new(output);
        let mut writer = Self { output, dialect, room: BLOCK_SIZE, fragment: Vec::new() };
        if let Some(header) = dialect.file_header() {
            writer.output.put(&[header.as_bytes()])?;
            if !dialect.shifted_blocks {
                writer.room -= size_of_val(&header);
            }
        }
        match dialect.compression {
            None => {}
            Some(Codec::Zstd) if dialect.header != HeaderKind::Synced => {
                writer.emit(layout::COMPRESSION, HeaderKind::Plain, &layout::ZSTD.to_le_bytes())?;
            }
            Some(codec) => return Err(invalid(format!("this dialect has no {codec} records"))),
        }
        Ok(writer)
    }

    /// Writes one record, compressed if the dialect is.
    pub fn write_record(&mut self, payload: &[u8]) -> io::Result<()> {
        match self.dialect.compression {
            Some(codec) if !payload.is_empty() => self.write_stored(&compress(codec, payload)?),
            _ => self.write_stored(payload),
        }
    }

    /// Writes one record whose data is already as the file is to store it.
    pub fn write_stored(&mut self, mut data: &[u8]) -> io::Result<()> {
        let header = self.dialect.header;
        let full = match header {
            HeaderKind::Recyclable => layout::RECYCLABLE_FULL,
            HeaderKind::Synced => layout::SYNCED_FULL,
            _ => layout::PLAIN_FULL,
        };
        let mut is_first = true;
        while is_first || !data.is_empty() {
            self.make_room(header.size())?;
            let (part, rest) = data.split_at(data.len().min(self.room - header.size()));
            let role = match (is_first, rest.is_empty()) {
                (true, true) => 0,
                (true, false) => 1,
                (false, false) => 2,
                (false, true) => 3,
            };
            self.emit(full + role, header, part)?;
            (is_first, data) = (false, rest);
        }
        Ok(())
    }

    /// Copies a record from the `bytes` of a log of the same checksum, if it is one plain fragment
    /// that would be written the same again. Otherwise it does nothing, and returns `false`.
    #[inline]
    pub(crate) fn copy_whole(&mut self, bytes: &[u8], record: &Record<'_>) -> io::Result<bool> {
        let stored = bytes.get(record.position() as usize..).and_then(|rest| {
            let (header, _) = Header::ref_from_prefix(rest).ok()?;
            let size = size_of::<Header>() + usize::from(header.length.get());
            rest.get(..size).filter(|_| header.fragment_type == layout::PLAIN_FULL)
        });
        let is_plain = self.dialect.header == HeaderKind::Plain;
        let Some(stored) = stored.filter(|it| is_plain && it.len() <= self.room) else {
            return Ok(false);
        };
        self.room -= stored.len();
        self.output.put(&[stored]).map(|()| true)
    }

    /// Writes RocksDB's note of the sizes of user timestamps.
    pub fn write_timestamp_sizes(&mut self, sizes: &[TimestampSize]) -> io::Result<()> {
        let is_plain = self.dialect.header == HeaderKind::Plain;
        let code =
            if is_plain { layout::TIMESTAMP_SIZES } else { layout::RECYCLABLE_TIMESTAMP_SIZES };
        self.write_fragment(code, sizes.as_bytes())
    }

    /// Writes RocksDB's note of the log before this one. It belongs before the first record.
    pub fn write_predecessor(&mut self, predecessor: &Predecessor) -> io::Result<()> {
        let is_plain = self.dialect.header == HeaderKind::Plain;
        let code = if is_plain { layout::PREDECESSOR } else { layout::RECYCLABLE_PREDECESSOR };
        self.write_fragment(code, predecessor.as_bytes())
    }

    /// Writes one fragment of any type with the dialect's header, in a new block if it must.
    pub fn write_fragment(&mut self, fragment_type: u8, data: &[u8]) -> io::Result<()> {
        let size = self.dialect.header.size() + data.len();
        if size > BLOCK_SIZE {
            return Err(invalid("a fragment must fit in a block"));
        }
        self.make_room(size)?;
        self.emit(fragment_type, self.dialect.header, data)
    }

    /// The bytes written so far.
    pub fn position(&self) -> u64 {
        self.output.position
    }

    /// Gives the output back, unflushed.
    pub fn into_inner(self) -> W {
        self.output.inner
    }

    fn make_room(&mut self, needed: usize) -> io::Result<()> {
        static ZEROS: [u8; BLOCK_SIZE] = [0; BLOCK_SIZE];
        if self.room < needed {
            self.output.put(&[&ZEROS[..self.room]])?;
            self.room = BLOCK_SIZE;
        }
        Ok(())
    }

    fn emit(&mut self, fragment_type: u8, kind: HeaderKind, data: &[u8]) -> io::Result<()> {
        let length = fit::<u16, _>(data.len(), "the fragment")?.into();
        let header = Header { checksum: 0.into(), length, fragment_type };
        let log_number = self.dialect.log_number.unwrap_or(0).into();
        // Each shorter header is a prefix of the longest.
        let longest = SyncedHeader {
            recyclable: RecyclableHeader { header, log_number },
            synced_offset: 0.into(),
        };
        self.fragment.clear();
        self.fragment.extend_from_slice(&longest.as_bytes()[..kind.size()]);
        self.fragment.extend_from_slice(data);
        let checksum = self.dialect.checksum.of(&self.fragment[CHECKED_FROM..]).to_le_bytes();
        self.room -= self.fragment.len();
        self.output.put(&[&checksum, &self.fragment[checksum.len()..]])
    }
}
