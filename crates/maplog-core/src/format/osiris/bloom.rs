//! The bloom filters with which a consumer skips chunks that hold none of its filter values.

/// A filter value, hashed once for any number of chunks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FilterValue {
    hashes: [u32; 2],
}

impl FilterValue {
    /// Hashes `value` as the broker does. The empty value counts as no value, and gives `None`.
    pub fn new(value: &[u8]) -> Option<Self> {
        let first = hash_bytes(value);
        let second = mix([0x3C6E_F374, 0x3C6E_F372, first])[2];
        (!value.is_empty()).then_some(Self { hashes: [first, second] })
    }

    /// Erlang's `phash2` of the value, and of a list that holds it.
    pub fn hashes(&self) -> [u32; 2] {
        self.hashes
    }

    /// The two bits that the value sets in a filter of `size` bytes. Bit 0 is the top bit of the
    /// first byte, and stands for entries without a value.
    pub fn bits(&self, size: usize) -> [usize; 2] {
        let choices = size.saturating_mul(8).saturating_sub(1).max(1);
        self.hashes.map(|hash| 1 + hash as usize % choices)
    }
}

/// The values that a consumer wants.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct FilterQuery {
    values: Vec<FilterValue>,
    match_unfiltered: bool,
}

impl FilterQuery {
    /// Wants chunks that may hold one of `values` and, with `match_unfiltered`, also those with an
    /// entry that has no value.
    pub fn new(values: impl IntoIterator<Item: AsRef<[u8]>>, match_unfiltered: bool) -> Self {
        let values = values.into_iter().filter_map(|it| FilterValue::new(it.as_ref())).collect();
        Self { values, match_unfiltered }
    }

    /// Whether a chunk with this filter is wanted. There are false positives.
    pub fn matches(&self, filter: &[u8]) -> bool {
        let is_set =
            |bit: usize| filter.get(bit / 8).is_some_and(|it| it & (0x80 >> (bit % 8)) != 0);
        self.match_unfiltered && (filter.is_empty() || is_set(0))
            || self.values.iter().any(|value| value.bits(filter.len()).into_iter().all(is_set))
    }
}

/// Bob Jenkins' 1996 hash, seeded as Erlang seeds it for a binary.
fn hash_bytes(value: &[u8]) -> u32 {
    let absorb = |state: [u32; 3], words: [u32; 3]| {
        mix(std::array::from_fn(|lane| state[lane].wrapping_add(words[lane])))
    };
    let (blocks, rest) = value.as_chunks::<12>();
    let seed = [0x9E37_79B9, 0x9E37_79B9, 0x08D1_2E65];
    let state = blocks.iter().fold(seed, |state, block| absorb(state, words(block)));
    let mut padded = [0; 12];
    padded[..rest.len()].copy_from_slice(rest);
    let [x, y, z] = words(&padded);
    absorb(state, [x, y, (z << 8).wrapping_add(value.len() as u32)])[2]
}

fn words(block: &[u8; 12]) -> [u32; 3] {
    let (quads, _) = block.as_chunks::<4>();
    std::array::from_fn(|lane| u32::from_le_bytes(quads[lane]))
}

fn mix([mut a, mut b, mut c]: [u32; 3]) -> [u32; 3] {
    for (p, q, r) in [(13, 8, 13), (12, 16, 5), (3, 10, 15)] {
        a = a.wrapping_sub(b).wrapping_sub(c) ^ (c >> p);
        b = b.wrapping_sub(c).wrapping_sub(a) ^ (a << q);
        c = c.wrapping_sub(a).wrapping_sub(b) ^ (b >> r);
    }
    [a, b, c]
}
