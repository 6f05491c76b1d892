use maplog::DamageKind::{BadHeader, BadLength, BadPayload, Missing};
use maplog::format::osiris::{Tracked, TrackingEntry};
use maplog::{Codec, Log};
use maplog_testkit::contents;
use maplog_write::osiris::{ChunkBuilder, Writer, file_stem};

use crate::support::{kinds, open, payloads};

/// Offsets of fields in a chunk's header.
const RECORDS: usize = 4;
const OFFSET: usize = 24;
const CRC: usize = 32;
const DATA_LENGTH: usize = 36;
const TRAILER_LENGTH: usize = 40;
const DATA: usize = 48;

#[derive(Clone)]
pub(crate) struct Segment {
    first_offset: u64,
    bytes: Vec<u8>,
    index: Vec<u8>,
    starts: Vec<usize>,
}

impl Segment {
    /// A chunk for each payload.
    pub(crate) fn of(first_offset: u64, payloads: &[&[u8]]) -> Self {
        Self::of_chunks(first_offset, payloads.iter().map(|payload| chunk(payload)))
    }

    fn of_chunks(first_offset: u64, chunks: impl IntoIterator<Item = ChunkBuilder>) -> Self {
        let mut writer = Writer::new(Vec::new(), Vec::new(), first_offset).unwrap();
        let mut starts = Vec::new();
        for chunk in chunks {
            starts.push(writer.position() as usize);
            writer.write_chunk(1000, &chunk).unwrap();
        }
        let (bytes, index) = writer.into_inner();
        Self { first_offset, bytes, index, starts }
    }

    fn flipped(&self, chunk: usize, field: usize, mask: u8) -> Self {
        let mut segment = self.clone();
        segment.bytes[self.starts[chunk] + field] ^= mask;
        segment
    }

    pub(crate) fn save(&self, folder: &std::path::Path) {
        std::fs::create_dir_all(folder).unwrap();
        let stem = folder.join(file_stem(self.first_offset));
        std::fs::write(stem.with_extension("segment"), &self.bytes).unwrap();
        std::fs::write(stem.with_extension("index"), &self.index).unwrap();
    }

    /// Opened without its index, and with it.
    fn logs(&self) -> [Log; 2] {
        let folder = tempfile::tempdir().unwrap();
        self.save(folder.path());
        let name = format!("{}.segment", file_stem(self.first_offset));
        [open(&name, self.bytes.clone()), Log::open(folder.path()).unwrap()]
    }

    #[track_caller]
    fn assert_reads(&self, expected: &str, damage: &[maplog::DamageKind]) {
        for log in self.logs() {
            assert_eq!((payloads(&log).concat().as_str(), &kinds(&log)[..]), (expected, damage));
        }
    }
}

fn chunk(payload: &[u8]) -> ChunkBuilder {
    let mut chunk = ChunkBuilder::new();
    chunk.add_message(payload).unwrap();
    chunk
}

fn abcd() -> Segment {
    Segment::of(100, &[b"a", b"b", b"c", b"d"])
}

#[test]
fn files_that_follow_the_published_specification_are_read() {
    let mut segment = abcd();
    segment.starts.iter().for_each(|&start| segment.bytes[start] = 0x51);
    segment.index.drain(..8);
    segment.assert_reads("abcd", &[]);
    segment.bytes.truncate(segment.starts[3]);
    assert_eq!(kinds(&segment.logs()[1]), [Missing]);
}

#[test]
fn a_wrong_offset_loses_only_its_chunk() {
    for (chunk, expected) in [(0, "bcd"), (1, "acd"), (3, "abc")] {
        for (byte, mask) in [(2, 0x40), (7, 0x40), (7, 0x01)] {
            abcd().flipped(chunk, OFFSET + byte, mask).assert_reads(expected, &[BadHeader]);
        }
    }
    let nameless = open("segment", abcd().flipped(0, OFFSET, 0x40).bytes);
    assert_eq!(payloads(&nameless).concat(), "bcd");
}

#[test]
fn a_wrong_count_or_trailer_length_loses_no_message() {
    abcd().flipped(1, RECORDS + 1, 0x40).assert_reads("abcd", &[BadHeader]);
    abcd().flipped(1, TRAILER_LENGTH + 3, 53).assert_reads("abcd", &[BadLength]);
    abcd().flipped(1, TRAILER_LENGTH, 0x40).assert_reads("abcd", &[BadLength]);
}

#[test]
fn messages_flipped_into_tracking_are_not_lost_silently() {
    abcd().flipped(1, 1, 0x01).assert_reads("acd", &[BadHeader]);
}

#[test]
fn another_streams_chunks_in_a_damaged_payload_are_not_read() {
    for first_offset in [0, 99, 101, 102, 5000] {
        let foreign = Segment::of(first_offset, &[&b"foreign"[..]; 4]).bytes;
        for payload in [&foreign[..], &foreign[8..]] {
            let long = [b'd'; 1000];
            let clean = Segment::of(100, &[b"a", payload, b"c", &long]);
            let expected = format!("ac{}", "d".repeat(1000));
            let mut destroyed = clean.clone();
            destroyed.bytes[clean.starts[1]..][..DATA].fill(0xEE);
            for segment in [destroyed, clean.flipped(1, CRC, 1), clean.flipped(1, DATA_LENGTH, 1)] {
                for log in segment.logs() {
                    assert_eq!(payloads(&log).concat(), expected, "from offset {first_offset}");
                    assert_eq!(kinds(&log).len(), 1);
                }
            }
        }
    }
}

#[test]
fn a_renamed_segment_is_read_by_its_own_offsets() {
    let log = open("00000000000000000900.segment", abcd().bytes);
    assert_eq!((contents(&log)[0].sequence, kinds(&log)), (Some(100), vec![]));
}

#[test]
fn a_missing_segment_is_reported_with_its_offsets() {
    let folder = tempfile::tempdir().unwrap();
    abcd().save(folder.path());
    Segment::of(110, &[b"e"]).save(folder.path());
    let report = Log::open(folder.path()).unwrap().verify();
    assert_eq!((report.records, report.damage[0].reason()), (5, "offsets 104 to 109 are missing"));
}

#[test]
fn a_bad_sub_batch_is_one_loss_and_its_messages_keep_their_offsets() {
    for (codec, field, mask) in
        [(None, 2, 1), (Some(Codec::Zstd), 11, 1), (Some(Codec::Gzip), 0, 0x60)]
    {
        let mut batch = ChunkBuilder::new();
        batch.add_sub_batch(&["x", "y", "z"], codec).unwrap();
        batch.add_message(b"b").unwrap();
        let mut segment = Segment::of_chunks(0, [batch]).flipped(0, DATA + field, mask);
        // The broker checksums whatever the client sent, and believes its count.
        let records = segment.bytes[8 + DATA + 2] + 1;
        segment.bytes[8 + RECORDS + 3] = records;
        let mut crc = flate2::Crc::new();
        crc.update(&segment.bytes[8 + DATA..]);
        segment.bytes[8 + CRC..][..4].copy_from_slice(&crc.sum().to_be_bytes());
        segment.assert_reads("b", &[BadPayload]);
        assert_eq!(contents(&segment.logs()[0])[0].sequence, Some(i64::from(records) - 1));
    }
}

#[test]
fn a_snapshot_replaces_what_was_tracked() {
    let offset = |id, offset| TrackingEntry { id, value: Tracked::Offset(offset) };
    let chunks = [
        ChunkBuilder::delta(&[offset(b"gone", 1), offset(b"kept", 2)]),
        ChunkBuilder::snapshot(&[offset(b"kept", 2)]),
        ChunkBuilder::delta(&[offset(b"kept", 1)]),
    ];
    let bytes = Segment::of_chunks(0, chunks.map(Result::unwrap)).bytes;
    let log = Log::options().split_size(10).open_bytes("segment", bytes).unwrap();
    assert_eq!(
        log.summary().unwrap().streams[0].tracking.entries().collect::<Vec<_>>(),
        [offset(b"kept", 1)]
    );
}
