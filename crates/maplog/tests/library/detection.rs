use maplog::{ErrorKind, Format, Log};
use maplog_testkit::{Dice, Payloads, Specimen, for_seeds};

use crate::support::{fault, kinds, lcm_log, open};

fn refusal(name: &str, bytes: &[u8]) -> String {
    let error = Log::options().open_bytes(name, bytes.to_vec()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NotALog(_) | ErrorKind::UnsupportedVersion(_)));
    error.to_string()
}

#[test]
fn a_damaged_start_does_not_hide_the_format() {
    for_seeds(25, |dice| {
        for &format in Format::ALL {
            let mut specimen = Specimen::with_records(format, Payloads::Opaque, 600, dice);
            let length = dice.within(4..60);
            let front = [dice.noise(length), vec![0; length], vec![b'x'; length]];
            specimen.bytes[..length].copy_from_slice(&dice.pick(&front));
            let log = open("no hint", specimen.bytes);
            assert_eq!(log.format(), Some(format));
            assert!(!kinds(&log).is_empty());
        }
    });
}

#[test]
fn the_outer_of_nested_logs_wins() {
    let mut writer = maplog_write::leveldb::Writer::new(Vec::new(), Default::default()).unwrap();
    (0..20).for_each(|_| writer.write_record(&lcm_log(&[(1, &b"inner"[..]); 9])).unwrap());
    let mut bytes = writer.into_inner();
    bytes[0] ^= 1;
    assert_eq!(open("no hint", bytes).format(), Some(Format::LevelDb));
}

#[test]
fn a_file_that_is_no_log_is_named_for_what_it_is() {
    let log = lcm_log(&[(1, b"a"), (2, b"b")]);
    let table = [&log[..], &0xDB47_7524_8B80_FB57_u64.to_le_bytes()].concat();
    let tar = [&[b'a'; 257][..], b"ustar", &[0; 250], &log].concat();
    let files: [(&str, &[u8], &str); 11] = [
        ("LOG", b"2024/06/10-12:00:00.000001 7f Creating DB\n", "text LOG"),
        (
            "pose.lcm",
            b"package demo;\nstruct pose_t\n{\n  int64_t utime;\n}\n",
            "LCM type definition",
        ),
        ("CURRENT", b"MANIFEST-000002\n", "CURRENT"),
        ("000003.log", b"started\nstopped\n", "text"),
        ("000005.sst", &table[1..], "table"),
        ("tool", &[b"\x7fELF", &log[..]].concat(), "program"),
        ("logs.tar", &tar, "tar archive"),
        ("0.index", b"OSII\0\0\0\x01", "osiris index"),
        ("a.0.idx", b"POCOSIM_INDEX\0\0\0\x03", "pocolog index"),
        ("blank", &[0; 5000], "zeros"),
        ("noise", &Dice::seeded(1).noise(3 << 20), "binary data"),
    ];
    for (name, bytes, expected) in files {
        let message = refusal(name, bytes);
        assert!(message.starts_with(name) && message.contains(expected), "{message}");
    }
}

#[test]
fn unknown_versions_are_refused_unless_the_format_is_forced() {
    assert!(refusal("run.wandb", b":W&B\xe1\xbe\x01").contains("version 1"));
    let mut bytes =
        Specimen::with_records(Format::Pocolog, Payloads::Opaque, 5, &mut Dice::seeded(2)).bytes;
    bytes[7..9].copy_from_slice(&[0, 3]);
    assert!(refusal("a.0.log", &bytes).contains("pocolog version 3"));
    let report =
        Log::options().format(Format::Pocolog).open_bytes("a.0.log", bytes).unwrap().verify();
    assert_eq!((report.records, report.damage_count), (5, 1));
}

#[test]
fn a_log_with_no_whole_record_is_known_by_its_name() {
    assert_eq!(open("anything", Vec::new()).format(), None);
    assert!(open("000003.log", vec![0; 4096]).verify().is_clean());
    for &format in Format::ALL {
        let specimen = Specimen::with_records(format, Payloads::Opaque, 5, &mut Dice::seeded(3));
        for length in [0, 3, 6] {
            let log = open(&specimen.name, specimen.bytes[..length].to_vec());
            assert_eq!((log.format(), log.verify().is_clean()), (Some(format), length == 0));
        }
    }
}

#[test]
fn a_prometheus_log_is_named_as_a_file_and_from_the_folders_above_it() {
    for path in ["prometheus/wal/00000000", "prometheus/wal", "prometheus"] {
        let message = Log::open(fault(path)).unwrap_err().to_string();
        assert!(message.contains("seems to be a Prometheus write-ahead log"), "{message}");
    }
    let mut bytes = std::fs::read(fault("prometheus/wal/00000000")).unwrap();
    // Without compression, and with zstd. The checksum does not cover the type.
    for first in [0x01, 0x11] {
        bytes[0] = first;
        assert!(refusal("00000000", &bytes).contains("Prometheus"));
    }
    bytes[100] ^= 1;
    assert!(refusal("00000000", &bytes).contains("binary data"));
    assert!(refusal("00000001.segment", b"RASG\0\x02\x10\0").contains("quorum queues"));
}
