use std::io;

use maplog::{Codec, Format};
use maplog_write::pocolog::{Times, Writer};

use super::{Filler, Specimen, Written};
use crate::Content;

pub(super) fn generate(filler: &mut Filler<'_, '_>, count: usize) -> io::Result<Specimen> {
    let start = if filler.dice.one_in(5) { Writer::with_short_prologue } else { Writer::new };
    let mut writer = start(Vec::new(), filler.dice.one_in(5))?;
    let codecs =
        [None, None, None, filler.dice.pick(&[None, Some(Codec::Zlib), Some(Codec::Gzip)])];
    let (mut streams, mut records) = (Vec::new(), Vec::new());
    for _ in 0..count {
        while streams.is_empty() || filler.dice.one_in(4 + 8 * streams.len()) {
            let (name, start) = (format!("task.port{}", streams.len()), writer.position() as usize);
            let id =
                writer.declare(name.as_bytes(), b"/std/string", b"<typelib/>", b"key: value\n")?;
            streams.push((id, name, start..writer.position() as usize));
        }
        if filler.dice.one_in(100) {
            writer.write_control(&[0; 17])?;
        }
        let (id, name, declaration) = filler.dice.pick(&streams);
        let (time_us, payload, start) =
            (filler.time_us(), filler.payload(), writer.position() as usize);
        let times =
            Times { real_us: time_us.cast_unsigned() + 40, logical_us: time_us.cast_unsigned() };
        writer.write_sample(id, times, &payload, filler.dice.pick(&codecs))?;
        let extent = start..writer.position() as usize;
        let content = Content {
            stream: Some(name.into()),
            sequence: None,
            time_ns: Some(time_us * 1000),
            payload,
        };
        records.push(Written { content, needs: vec![extent.clone(), declaration], extent });
    }
    let (name, bytes) = ("task_Logger.0.log".to_owned(), writer.into_inner());
    Ok(Specimen { format: Format::Pocolog, name, bytes, sidecar: None, records })
}
