use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use maplog::decode::{Decoder, LcmTypes};
use maplog::{DamageKind, Log};
use maplog_testkit::{contents, damage};
use serde_json::Value;

/// A log from a real writer, and what must come out of it.
pub(crate) struct Case {
    pub(crate) folder: PathBuf,
    pub(crate) about: Value,
}

impl Case {
    /// The project's fixtures, and the cases under `MAPLOG_CORPUS` if that is set.
    pub(crate) fn all() -> Vec<Self> {
        let roots = [Some(fixtures()), std::env::var_os("MAPLOG_CORPUS").map(PathBuf::from)];
        let children = |folder: PathBuf| {
            fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path())
        };
        let cases: Vec<_> = roots
            .into_iter()
            .flatten()
            .flat_map(children)
            .flat_map(children)
            .map(Self::at)
            .collect();
        assert!(cases.len() > 20);
        cases
    }

    /// The cases that have a file called `name`, with its lines.
    pub(crate) fn having(name: &str) -> Vec<(Self, Vec<String>)> {
        let with_lines = |case: Self| {
            let text = fs::read_to_string(case.folder.join(name)).ok()?;
            Some((case, text.lines().map(str::to_owned).collect()))
        };
        let cases: Vec<_> = Self::all().into_iter().filter_map(with_lines).collect();
        assert!(!cases.is_empty(), "no case has {name}");
        cases
    }

    pub(crate) fn named(name: &str) -> Self {
        Self::at(fixtures().join(name))
    }

    fn at(folder: PathBuf) -> Self {
        let about = serde_json::from_slice(&fs::read(folder.join("case.json")).unwrap()).unwrap();
        Self { folder, about }
    }

    pub(crate) fn path(&self) -> PathBuf {
        self.folder.join(self.about["open"].as_str().unwrap())
    }

    pub(crate) fn decoder(&self) -> Decoder {
        let types = Some(self.folder.join("types")).filter(|it| it.is_dir());
        Decoder::with_types(LcmTypes::load(types).unwrap())
    }

    pub(crate) fn open(&self) -> Log {
        Log::open(self.path()).unwrap()
    }
}

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

/// A small input from a real writer that was once misread.
pub(crate) fn fault(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults").join(name)
}

pub(crate) fn open(name: &str, bytes: Vec<u8>) -> Log {
    Log::options().open_bytes(name, bytes).unwrap()
}

/// The payloads as text, which keeps failures readable.
pub(crate) fn payloads(log: &Log) -> Vec<String> {
    contents(log).iter().map(|it| String::from_utf8_lossy(&it.payload).into_owned()).collect()
}

pub(crate) fn losses(log: &Log) -> Vec<(DamageKind, Range<u64>)> {
    damage(log).iter().map(|damage| (damage.kind(), damage.range())).collect()
}

pub(crate) fn kinds(log: &Log) -> Vec<DamageKind> {
    losses(log).into_iter().map(|(kind, _)| kind).collect()
}

/// An LCM log with an event on channel `C` for each time and payload.
pub(crate) fn lcm_log(events: &[(i64, &[u8])]) -> Vec<u8> {
    let mut writer = maplog_write::lcm::Writer::new(Vec::new());
    for (number, (time, payload)) in (0..).zip(events) {
        writer.write_event(number, *time, b"C", payload).unwrap();
    }
    writer.into_inner()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn append(path: &Path, bytes: &[u8]) {
    std::io::Write::write_all(&mut fs::File::options().append(true).open(path).unwrap(), bytes)
        .unwrap();
}
