//! Numbering streams as their records go by.
//!
//! Records of different streams alternate unpredictably, so a hash map's branches on the name's
//! length cost more than all the rest of a scan. Here the usual case has no such branch.

use foldhash::HashMap;
use maplog_core::{Record, RecordExt};

const SLOT_BITS: u32 = 10;
/// Names up to this long are compared as whole words.
const KEY_LEN: usize = 32;

/// A short name padded with zeros, and its length; or a context, and no length.
type Key = ([u64; KEY_LEN / 8], u8);

const CONTEXT: u8 = u8::MAX;
/// A key that no record has.
const UNUSED: Key = ([0; KEY_LEN / 8], u8::MAX - 1);

/// A stream's name, and the context of its records' locators.
pub(crate) type Stream<'a> = (Option<&'a [u8]>, usize);

/// Gives the streams of one file numbers from 0, in order of appearance.
pub(crate) struct StreamTable<'a> {
    streams: Vec<Stream<'a>>,
    /// For each hash, the last key that had it, and that key's stream.
    slots: Box<[(Key, u32); 1 << SLOT_BITS]>,
    numbers: HashMap<Stream<'a>, u32>,
}

impl Default for StreamTable<'_> {
    fn default() -> Self {
        Self { streams: Vec::new(), slots: Box::new([(UNUSED, 0); _]), numbers: HashMap::default() }
    }
}

impl<'a> StreamTable<'a> {
    /// The streams so far, by number.
    pub(crate) fn streams(&self) -> &[Stream<'a>] {
        &self.streams
    }

    pub(crate) fn clear(&mut self) {
        self.streams.clear();
        self.slots.fill((UNUSED, 0));
        self.numbers.clear();
    }

    /// The number of `record`'s stream. `bytes` are those of its file.
    #[inline(always)]
    pub(crate) fn number(&mut self, record: &Record<'a>, bytes: &[u8]) -> u32 {
        let context = record.locator().context;
        let name = if context == 0 { record.own_stream() } else { None };
        if context == 0 && name.is_none() && !self.streams.is_empty() {
            return 0;
        }
        if let Some(key @ (words, length)) = key((name, context), bytes) {
            let ((known, its_length), number) = &self.slots[slot(key)];
            if (0..words.len())
                .fold(u64::from(length ^ its_length), |all, i| all | words[i] ^ known[i])
                == 0
            {
                return *number;
            }
        }
        self.look_up((record.stream(), context), bytes)
    }

    #[cold]
    fn look_up(&mut self, stream: Stream<'a>, bytes: &[u8]) -> u32 {
        let number = *self.numbers.entry(stream).or_insert_with(|| {
            self.streams.push(stream);

            self.streams.len() as u32 - 1
        });
        if let Some(key) = key(stream, bytes) {
            self.slots[slot(key)] = (key, number);
        }
        number
    }
}

#[inline(always)]
fn key((name, context): Stream<'_>, bytes: &[u8]) -> Option<Key> {
    if context == 0 { name_key(name?, bytes) } else { Some(([context as u64, 0, 0, 0], CONTEXT)) }
}

/// Reads a whole key's worth from where `name` lies in `bytes`, and masks off what is not the name.
#[inline(always)]
fn name_key(name: &[u8], bytes: &[u8]) -> Option<Key> {
    static MASKS: [[u8; KEY_LEN]; 2] = [[0xFF; KEY_LEN], [0; KEY_LEN]];
    let start = name.as_ptr().addr().wrapping_sub(bytes.as_ptr().addr());
    let text = bytes.get(start..)?.first_chunk::<KEY_LEN>()?.as_chunks().0;
    let mask = MASKS.as_flattened()[KEY_LEN.checked_sub(name.len())?..]
        .first_chunk::<KEY_LEN>()?
        .as_chunks()
        .0;
    let word = |i: usize| u64::from_ne_bytes(text[i]) & u64::from_ne_bytes(mask[i]);
    Some(([word(0), word(1), word(2), word(3)], name.len() as u8))
}

#[inline(always)]
fn slot(([a, b, c, d], _): Key) -> usize {
    let mixed = a ^ b.rotate_left(17) ^ c.rotate_left(31) ^ d.rotate_left(47);
    (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOT_BITS)) as usize
}
