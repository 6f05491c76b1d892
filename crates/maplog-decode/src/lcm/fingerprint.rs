//! The hash by which a payload names its type.

use super::syntax::{Definition, Size, primitive};

/// The hash of a type in a circle depends on the way to it, so many such types take exponential time.
const MOST_STEPS: usize = 5_000_000;
const DEEPEST: usize = 200;

fn mix(hash: i64, byte: u8) -> i64 {
    ((hash << 8) ^ (hash >> 55)).wrapping_add(byte.cast_signed().into())
}

fn mix_text(hash: i64, text: &str) -> i64 {
    text.bytes().fold(mix(hash, text.len() as u8), mix)
}

/// The hash of a type's own text.
fn base(definition: &Definition<'_>) -> i64 {
    let Some(members) = &definition.members else {
        return mix_text(0x8765_4321, definition.split_name().1);
    };
    members.iter().fold(0x1234_5678, |mut hash, member| {
        hash = mix_text(hash, member.name);
        if primitive(member.type_name.text).is_some() {
            hash = mix_text(hash, member.type_name.text);
        }
        member.dimensions.iter().fold(mix(hash, member.dimensions.len() as u8), |hash, it| {
            mix_text(mix(hash, matches!(it.size, Size::Member(_)).into()), it.text)
        })
    })
}

pub(super) struct Fingerprints<'u> {
    bases: Vec<u64>,
    /// For each type, the types of those members that are not primitive.
    uses: &'u [Vec<usize>],
    /// The fingerprints of types that lead to no circle.
    settled: Vec<Option<u64>>,
    is_on_path: Vec<bool>,
    steps: usize,
}

impl<'u> Fingerprints<'u> {
    pub(super) fn new(definitions: &[Definition<'_>], uses: &'u [Vec<usize>]) -> Self {
        let bases: Vec<_> = definitions.iter().map(|it| base(it).cast_unsigned()).collect();
        let enums =
            definitions.iter().zip(&bases).map(|(it, base)| it.members.is_none().then_some(*base));
        Self {
            settled: enums.collect(),
            is_on_path: vec![false; bases.len()],
            bases,
            uses,
            steps: 0,
        }
    }

    /// `None` if the type is too tangled to hash.
    pub(super) fn of(&mut self, number: usize) -> Option<u64> {
        self.hash(number, 0)
    }

    fn hash(&mut self, number: usize, depth: usize) -> Option<u64> {
        self.steps += 1;
        match self.settled[number] {
            Some(settled) => return Some(settled),
            None if self.is_on_path[number] => return Some(0),
            None if depth > DEEPEST || self.steps > MOST_STEPS => return None,
            None => {}
        }
        let (uses, mut sum) = (&self.uses[number], self.bases[number]);
        self.is_on_path[number] = true;
        for &used in uses {
            sum = sum.wrapping_add(self.hash(used, depth + 1)?);
        }
        self.is_on_path[number] = false;
        let fingerprint = sum.rotate_left(1);
        if uses.iter().all(|&used| self.settled[used].is_some()) {
            self.settled[number] = Some(fingerprint);
        }
        Some(fingerprint)
    }
}
