use std::io;

use maplog::format::osiris::{Tracked, TrackingEntry};
use maplog::{Codec, Format};
use maplog_write::osiris::{ChunkBuilder, Writer, file_stem};

use super::{Filler, Specimen, Written};
use crate::Content;

const CODECS: [Option<Codec>; 5] =
    [None, Some(Codec::Gzip), Some(Codec::Snappy), Some(Codec::Lz4), Some(Codec::Zstd)];

pub(super) fn generate(filler: &mut Filler<'_, '_>, count: usize) -> io::Result<Specimen> {
    let first_offset = filler.dice.pick(&[0, 0, 7, 4_294_967_290]);
    let mut writer = Writer::new(Vec::new(), Vec::new(), first_offset)?;
    let mut records = Vec::new();
    while records.len() < count {
        let (time_ms, offset) = (filler.time_us() / 1000, writer.next_offset());
        let tracking = [
            TrackingEntry {
                id: b"meter",
                value: Tracked::Sequence { publishing_id: offset, chunk: offset },
            },
            TrackingEntry { id: b"billing", value: Tracked::Offset(offset) },
            TrackingEntry { id: b"clock", value: Tracked::Timestamp(time_ms) },
        ];
        let tracking = &tracking[..filler.dice.within(1..4)];
        let (mut chunk, payloads) = match filler.dice.within(0..20) {
            18 => (ChunkBuilder::delta(tracking)?, Vec::new()),
            19 => (ChunkBuilder::snapshot(&tracking[1..])?, Vec::new()),
            _ => messages(filler)?,
        };
        if !payloads.is_empty() && filler.dice.one_in(4) {
            chunk.add_tracking(tracking)?;
        }
        let start = writer.position() as usize;
        writer.write_chunk(time_ms, &chunk)?;
        let extent = start..writer.position() as usize;
        records.extend((offset.cast_signed()..).zip(payloads).map(|(offset, payload)| Written {
            content: Content {
                stream: None,
                sequence: Some(offset),
                time_ns: Some(time_ms * 1_000_000),
                payload,
            },
            extent: extent.clone(),
            needs: vec![extent.clone()],
        }));
    }
    let ((bytes, index), stem) = (writer.into_inner(), file_stem(first_offset));
    let sidecar = (!filler.dice.one_in(2)).then(|| (format!("{stem}.index"), index));
    Ok(Specimen {
        format: Format::Osiris,
        name: format!("{stem}.segment"),
        bytes,
        sidecar,
        records,
    })
}

fn messages(filler: &mut Filler<'_, '_>) -> io::Result<(ChunkBuilder, Vec<Vec<u8>>)> {
    let (mut chunk, mut payloads) = (ChunkBuilder::new(), Vec::new());
    for _ in 0..filler.dice.within(1..6) {
        if filler.dice.one_in(8) {
            let batch: Vec<_> = (0..filler.dice.within(1..6)).map(|_| filler.payload()).collect();
            chunk.add_sub_batch(&batch, filler.dice.pick(&CODECS))?;
            payloads.extend(batch);
        } else {
            let payload = filler.payload();
            chunk.add_message(&payload)?;
            payloads.push(payload);
        }
        if filler.dice.one_in(8) {
            chunk.add_filter_value(filler.dice.pick(&["emea", "apac", ""]).as_bytes());
        }
    }
    Ok((chunk, payloads))
}
