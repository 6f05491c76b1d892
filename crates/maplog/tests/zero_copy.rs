//! Proof that payloads are borrowed. It is a binary of its own because it replaces the allocator.

use maplog::prelude::*;
use maplog::{Format, Log, PayloadBuffer, Record};
use maplog_testkit::{Dice, Payloads, Specimen};
use maplog_write::{lcm, leveldb, osiris, pocolog};

fn lies_in_the_map(record: &Record<'_>, bytes: &[u8]) -> bool {
    let (map, bytes) = (record.file().bytes().as_ptr_range(), bytes.as_ptr_range());
    map.start <= bytes.start && bytes.end <= map.end
}

#[test]
fn payloads_and_their_pieces_lie_inside_the_map() {
    let folder = tempfile::tempdir().unwrap();
    for &format in Format::ALL {
        let (mut whole, mut fragmented) = (0, 0);
        for seed in 0..10 {
            let specimen =
                Specimen::with_records(format, Payloads::Opaque, 300, &mut Dice::seeded(seed));
            let log =
                Log::open(specimen.save(&folder.path().join(format!("{format}{seed}")))).unwrap();
            #[cfg(target_os = "linux")]
            {
                let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
                let start = format!("{:x}-", log.files()[0].bytes().as_ptr().addr());
                assert!(
                    maps.lines().any(|it| it.starts_with(&start) && it.ends_with(&specimen.name))
                );
            }
            for record in log.par_records().flatten().collect::<Vec<_>>() {
                assert!(record.stream().is_none_or(|name| lies_in_the_map(&record, name)));
                let Some(pieces) = record.pieces() else { continue };
                assert!(pieces.clone().all(|piece| lies_in_the_map(&record, piece)));
                assert_eq!(pieces.collect::<Vec<_>>().concat(), *record.payload().unwrap());
                if record.as_slice().is_some() {
                    assert!(lies_in_the_map(&record, &record.payload().unwrap()));
                    whole += 1;
                } else {
                    fragmented += 1;
                }
            }
        }
        assert!(whole > 1000 && (fragmented > 0) == (format == Format::LevelDb));
    }
}

fn uncompressed(format: Format, records: usize) -> std::io::Result<Vec<u8>> {
    let payload = [7; 100];
    Ok(match format {
        Format::LevelDb => {
            let mut writer = leveldb::Writer::new(Vec::new(), Default::default())?;
            (0..records).try_for_each(|_| writer.write_record(&payload))?;
            writer.into_inner()
        }
        Format::Osiris => {
            let mut writer = osiris::Writer::new(Vec::new(), std::io::sink(), 0)?;
            let mut chunk = osiris::ChunkBuilder::new();
            chunk.add_message(&payload)?;
            chunk.add_sub_batch(&[payload; 3], None)?;
            (0..records / 4).try_for_each(|_| writer.write_chunk(0, &chunk))?;
            writer.into_inner().0
        }
        Format::Lcm => {
            let mut writer = lcm::Writer::new(Vec::new());
            (0..records).try_for_each(|_| writer.write_event(0, 0, b"POSE", &payload))?;
            writer.into_inner()
        }
        _ => {
            let mut writer = pocolog::Writer::new(Vec::new(), false)?;
            let stream = writer.declare(b"task.port", b"/bytes", b"", b"")?;
            let times = pocolog::Times { real_us: 0, logical_us: 0 };
            (0..records).try_for_each(|_| writer.write_sample(stream, times, &payload, None))?;
            writer.into_inner()
        }
    })
}

#[test]
fn a_scan_allocates_nothing_per_record() {
    const RECORDS: usize = 200_000;
    // Allocations are counted for each thread, so the parallel scan gets one.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for &format in Format::ALL {
        let log = Log::options().open_bytes("log", uncompressed(format, RECORDS).unwrap()).unwrap();
        let sequential = allocation_counter::measure(|| {
            let mut buffer = PayloadBuffer::new();
            let lengths =
                log.records().map(|it| it.unwrap().payload_in(&mut buffer).unwrap().len());
            assert_eq!(lengths.sum::<usize>(), RECORDS * 100);
        });
        let parallel = pool.install(|| {
            allocation_counter::measure(|| {
                assert_eq!(
                    log.par_records().flatten().map(|it| it.len()).sum::<usize>(),
                    RECORDS * 100
                );
            })
        });
        assert!(sequential.count_total < 30, "{format}: {sequential:?}");
        // The parallel scan allocates a task or two for each piece.
        assert!(parallel.count_total < 150, "{format}: {parallel:?}");
    }
}

#[test]
fn owning_a_record_or_its_payload_copies_and_allocates_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for &format in Format::ALL {
        let path = folder.path().join(format.name());
        std::fs::write(&path, uncompressed(format, 200).unwrap()).unwrap();
        let log = Log::open(path).unwrap();
        let (index, map) = (log.index().unwrap().into_owned(), log.files()[0].bytes());
        let (map, mut payloads) = (map.as_ptr_range(), Vec::with_capacity(200));
        let allocations = allocation_counter::measure(|| {
            let index = index.clone();
            payloads.extend((0..200).map(|it| index.get(it).unwrap().payload_bytes().unwrap()));
        });
        drop((log, index));
        assert_eq!(allocations.count_total, 0, "{format}");
        assert!(payloads.iter().all(|it| map.contains(&it.as_ptr()) && it.ends_with(&[7; 100])));
    }
}

#[test]
fn borrowed_bytes_are_read_in_place() {
    for &format in Format::ALL {
        let bytes = uncompressed(format, 100_000).unwrap();
        let allocations = allocation_counter::measure(|| {
            let log = Log::options().open_slice("log", &bytes).unwrap();
            let in_place = |piece: &[u8]| bytes.as_ptr_range().contains(&piece.as_ptr());
            let pieces = log.records().flat_map(|it| it.unwrap().pieces().unwrap());
            assert_eq!(
                pieces.filter(|it| in_place(it)).map(<[u8]>::len).sum::<usize>(),
                10_000_000
            );
        });
        assert!(allocations.bytes_total < 1_000_000, "{format}: {allocations:?}");
    }
}
