//! Whole files in gzip or zstd.

use maplog::DamageKind::{BadPayload, TornTail};
use maplog::{Codec, ErrorKind, Format, Limits, Log};
use maplog_testkit::{Dice, Payloads, Specimen, contents};

use crate::support::{gzip, kinds, open};

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

type Compress = fn(&[u8]) -> Vec<u8>;
const WRAPPINGS: [(Codec, Compress); 2] = [(Codec::Gzip, gzip), (Codec::Zstd, zstd)];

fn specimen(format: Format) -> Specimen {
    Specimen::with_records(format, Payloads::Opaque, 1500, &mut Dice::seeded(5))
}

#[test]
fn every_member_is_read_whatever_the_name() {
    for &format in Format::ALL {
        let specimen = specimen(format);
        for (codec, compress) in WRAPPINGS {
            let (front, back) = specimen.bytes.split_at(1000);
            let log = open("no hint", [compress(front), compress(back), vec![0; 100]].concat());
            assert_eq!((log.format(), log.files()[0].compression()), (Some(format), Some(codec)));
            assert_eq!((contents(&log) == specimen.contents(), kinds(&log)), (true, vec![]));
        }
    }
}

#[test]
fn a_cut_or_corrupt_file_gives_what_it_can_and_says_so() {
    let specimen = specimen(Format::Lcm);
    for (_, compress) in WRAPPINGS {
        let whole = compress(&specimen.bytes);
        let log = open("log", whole[..whole.len() / 2].to_vec());
        let delivered = contents(&log);
        assert!(delivered.len() > 100 && specimen.contents().starts_with(&delivered));
        assert_eq!(kinds(&log).last(), Some(&TornTail));

        let log = open("log", [&whole[..], b"trailing garbage"].concat());
        assert_eq!((contents(&log).len(), kinds(&log)), (1500, vec![BadPayload]));
    }
}

#[test]
fn spooling_stops_at_the_limit() {
    let mut limits = Limits::default();
    limits.spooled_bytes = 100_000;
    for (_, compress) in WRAPPINGS {
        let error =
            Log::options().limits(limits).open_bytes("bomb", compress(&[7; 100_001])).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::SpoolLimit(100_000)));
    }
}
