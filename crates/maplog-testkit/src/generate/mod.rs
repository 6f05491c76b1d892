//! Writing random logs, and keeping the truth about them.

mod lcm;
mod leveldb;
mod osiris;
mod pocolog;

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use maplog::Format;

use crate::{Content, Dice, Harm};

/// What payloads are made of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Payloads {
    /// A few bytes each.
    Small,
    /// Bytes that look like no log.
    Opaque,
    /// Those, zeros, and whole or partial logs of the same format.
    Deceptive,
}

/// A record as it was written.
#[derive(Debug, Clone)]
pub struct Written {
    /// What it holds.
    pub content: Content,
    /// Where its record, chunk or block lies.
    pub extent: Range<usize>,
    /// The bytes that must be unharmed for its format's recovery rule to promise it.
    pub needs: Vec<Range<usize>>,
}

/// One file of a log, and the truth about it.
#[derive(Debug, Clone)]
pub struct Specimen {
    /// Its format.
    pub format: Format,
    /// A name such as its writer would give it.
    pub name: String,
    /// Its contents.
    pub bytes: Vec<u8>,
    /// The name and contents of the file that goes beside it.
    pub sidecar: Option<(String, Vec<u8>)>,
    /// Its records, in order.
    pub records: Vec<Written>,
}

impl Specimen {
    /// A random, undamaged log with any of the format's features.
    pub fn generate(format: Format, payloads: Payloads, dice: &mut Dice<'_>) -> Self {
        let most = dice.pick(&[4, 40, 400]);
        let records = dice.within(0..most);
        Self::with_records(format, payloads, records, dice)
    }

    /// The same with about this many records.
    pub fn with_records(
        format: Format,
        payloads: Payloads,
        records: usize,
        dice: &mut Dice<'_>,
    ) -> Self {
        let inner = (payloads == Payloads::Deceptive)
            .then(|| Self::with_records(format, Payloads::Opaque, 12, dice).bytes);
        let mut filler = Filler {
            dice,
            inner,
            small: payloads == Payloads::Small,
            time_us: 1_700_000_000_000_000,
        };
        let generate = match format {
            Format::LevelDb => leveldb::generate,
            Format::Osiris => osiris::generate,
            Format::Lcm => lcm::generate,
            Format::Pocolog => pocolog::generate,
            other => unimplemented!("no generator for {other}"),
        };
        generate(&mut filler, records).expect("writing to memory")
    }

    /// Does up to `most` random harms of any kind.
    pub fn harm(&mut self, most: usize, dice: &mut Dice<'_>) {
        for _ in 0..dice.within(0..most + 1) {
            Harm::any(dice, self.bytes.len(), &self.landmarks()).apply(&mut self.bytes, dice);
        }
        if let Some((_, sidecar)) = self.sidecar.as_mut().filter(|_| most > 0 && dice.one_in(4)) {
            Harm::any(dice, sidecar.len(), &[]).apply(sidecar, dice);
        }
    }

    /// Where the file's and the records' headers start.
    pub fn landmarks(&self) -> Vec<usize> {
        self.records.iter().map(|record| record.extent.start).chain([0]).collect()
    }

    /// What the records hold.
    pub fn contents(&self) -> Vec<Content> {
        self.records.iter().map(|record| record.content.clone()).collect()
    }

    /// Writes the file and its sidecar to `folder`, and returns the file's path.
    pub fn save(&self, folder: &Path) -> PathBuf {
        fs::create_dir_all(folder).expect("a writable folder");
        if let Some((name, bytes)) = &self.sidecar {
            fs::write(folder.join(name), bytes).expect("a writable folder");
        }
        let path = folder.join(&self.name);
        fs::write(&path, &self.bytes).expect("a writable folder");
        path
    }
}

/// Makes up payloads and times.
struct Filler<'d, 'a> {
    dice: &'d mut Dice<'a>,
    /// A log to embed.
    inner: Option<Vec<u8>>,
    small: bool,
    time_us: i64,
}

impl Filler<'_, '_> {
    fn payload(&mut self) -> Vec<u8> {
        let longest = match self.dice.within(0..100) {
            0..10 => 1,
            _ if self.small => 24,
            10..90 => 200,
            90..99 => 5000,
            _ => 100_000,
        };
        let length = self.dice.within(0..longest);
        match (&self.inner, self.dice.within(0..16)) {
            (Some(inner), 13) => inner.clone(),
            (Some(inner), 14) => inner[self.dice.within(0..inner.len())..].to_vec(),
            (Some(_), 15) => vec![0; length],
            _ => self.dice.noise(length),
        }
    }

    /// Mostly rises, but ties and steps back as real clocks do.
    fn time_us(&mut self) -> i64 {
        self.time_us += match self.dice.within(0..20) {
            19 => -self.dice.signed(0..60_000),
            17 | 18 => 0,
            _ => self.dice.signed(0..10_000),
        };
        self.time_us
    }
}
