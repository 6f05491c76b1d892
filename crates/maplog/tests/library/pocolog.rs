use maplog::DamageKind::{BadHeader, BadLength, BadPayload, OverLimit, TornTail, UnknownType};
use maplog::format::pocolog::{Block, Prologue, Reader};
use maplog::{Codec, Limits, Log, Native};
use maplog_write::pocolog::{Times, Writer};

use crate::support::{Case, kinds, losses, open, payloads};

/// A log of one stream, and where each sample starts.
fn write(samples: &[&[u8]], codec: Option<Codec>) -> (Vec<u8>, Vec<usize>) {
    let mut writer = Writer::new(Vec::new(), false).unwrap();
    let stream = writer.declare(b"task.port", b"/std/string", b"<typelib/>", b"").unwrap();
    let mut starts = Vec::new();
    for sample in samples {
        starts.push(writer.position() as usize);
        writer.write_sample(stream, Times { real_us: 2, logical_us: 1 }, sample, codec).unwrap();
    }
    (writer.into_inner(), starts)
}

#[test]
fn both_times_and_the_declaration_are_reachable() {
    let log = open("log", write(&[b"a"], None).0);
    let Native::Pocolog(sample) = log.records().next().unwrap().unwrap().native() else { panic!() };
    assert_eq!((sample.real_time_ns(), sample.logical_time_ns()), (2000, 1000));
    let stream = sample.declaration().unwrap();
    assert_eq!(stream.type_name(), b"/std/string");
    assert_eq!((stream.registry(), stream.metadata()), (Some(&b"<typelib/>"[..]), Some(&b""[..])));
}

#[test]
fn empty_and_late_streams_are_listed() {
    let log = Case::named("pocolog/logger-late-and-empty-streams").open();
    let streams = log.summary().unwrap().streams;
    assert_eq!(streams.iter().filter(|stream| stream.records == 0).count(), 2);
    assert!(streams.iter().all(|stream| stream.name.is_some() && stream.type_name.is_some()));
}

#[test]
fn the_prologue_tells_the_byte_order() {
    let bytes = std::fs::read(Case::named("pocolog/ruby-big-endian").path()).unwrap();
    assert!(Prologue::parse(&bytes).unwrap().big_endian);
    let short = Prologue::parse(b"POCOSIM\x02\0\0\0\x01").unwrap();
    assert_eq!((short.size, short.big_endian), (12, true));
}

#[test]
fn control_blocks_and_declarations_are_not_records_or_damage() {
    let (bytes, starts) = write(&[b"a", b"b"], None);
    let controls = b"\x01\0\x01\0\x01\0\0\0\x02\x03\0\x01\0\x03\0\0\0abc";
    let bytes = [&bytes[..starts[1]], controls, &bytes[starts[1]..]].concat();
    assert_eq!(Reader::new(&bytes).filter(|it| matches!(it, Ok(Block::Control(_)))).count(), 2);
    let log = open("log", bytes);
    assert_eq!((payloads(&log).concat(), kinds(&log)), ("ab".to_owned(), vec![]));
}

#[test]
fn a_sample_flipped_into_a_control_block_is_not_lost_silently() {
    let (mut bytes, starts) = write(&[b"a", b"b", b"c"], None);
    bytes[starts[1]] = 3;
    let log = open("log", bytes);
    assert_eq!(payloads(&log), ["a", "c"]);
    assert_eq!(losses(&log), [(BadHeader, starts[1] as u64..starts[2] as u64)]);
}

#[test]
fn a_sample_that_will_not_inflate_keeps_its_number() {
    let (mut bytes, starts) = write(&[b"a", b"b", b"c"], Some(Codec::Zlib));
    bytes[starts[2] - 1] ^= 1;
    let log = open("log", bytes);
    let readable: Vec<_> =
        log.records().flatten().map(|it| (it.index(), it.payload().is_ok())).collect();
    assert_eq!(readable, [(0, true), (1, false), (2, true)]);
    assert_eq!(losses(&log), [(BadPayload, starts[1] as u64..starts[2] as u64)]);
}

#[test]
fn inflating_stops_at_the_limit() {
    for codec in [Codec::Zlib, Codec::Gzip] {
        let mut limits = Limits::default();
        limits.inflated_bytes = 5000;
        let (bytes, _) = write(&[&[7; 5000], &[7; 5001], &[7; 3_000_000]], Some(codec));
        let log = Log::options().limits(limits).open_bytes("log", bytes).unwrap();
        assert_eq!((payloads(&log).len(), kinds(&log)), (1, vec![OverLimit; 2]));
    }
}

#[test]
fn a_log_inside_a_damaged_sample_is_not_read() {
    let (inner, _) = write(&[&b"inner"[..]; 20], None);
    let (clean, starts) = write(&[b"a", &inner, b"c"], None);
    for (offset, kind) in [(2, UnknownType), (5, BadLength), (26, BadLength)] {
        let mut bytes = clean.clone();
        bytes[starts[1] + offset] ^= 0x10;
        let log = open("log", bytes);
        assert_eq!((payloads(&log).concat(), kinds(&log)), ("ac".to_owned(), vec![kind]));
    }
    let log = open("log", clean[..starts[2] - 10].to_vec());
    assert_eq!((payloads(&log).concat(), kinds(&log)), ("a".to_owned(), vec![TornTail]));
}
