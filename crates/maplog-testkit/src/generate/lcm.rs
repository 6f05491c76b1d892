use std::io;

use maplog::Format;
use maplog_write::lcm::Writer;

use super::{Filler, Specimen, Written};
use crate::Content;

const CHANNELS: [&[u8]; 5] = [b"POSE", b"IMU", b"/cam/left", "温度".as_bytes(), b"\xff\x1b[0m"];

pub(super) fn generate(filler: &mut Filler<'_, '_>, count: usize) -> io::Result<Specimen> {
    let mut writer = Writer::new(Vec::new());
    let (mut records, mut number) = (Vec::<Written>::new(), 0);
    for _ in 0..count {
        // A logger that is restarted counts from 0 again.
        number = if filler.dice.one_in(100) { 0 } else { number + 1 };
        let (channel, time_us, payload) =
            (filler.dice.pick(&CHANNELS), filler.time_us(), filler.payload());
        let start = writer.position() as usize;
        writer.write_event(number, time_us, channel, &payload)?;
        let extent = start..writer.position() as usize;
        let content = Content {
            stream: Some(channel.to_vec()),
            sequence: Some(number),
            time_ns: Some(time_us * 1000),
            payload,
        };
        // The next sync word confirms the event.
        let needs = std::iter::once(start..extent.end + 4).collect();
        records.push(Written { content, extent, needs });
    }
    let (name, bytes) = ("drive.lcmlog".to_owned(), writer.into_inner());
    Ok(Specimen { format: Format::Lcm, name, bytes, sidecar: None, records })
}
