//! The hash by which a payload names its type, and a better one that tells layouts apart.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::syntax::{Definition, Size, primitive, split_name};
use super::versions::Instance;

/// The hash of a type in a circle depends on the way to it, so many such types take exponential time.
/// Each type has the first of these to itself, and all share the second.
const OWN_STEPS: usize = 200;
const SHARED_STEPS: usize = 5_000_000;
const DEEPEST: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Hashes {
    pub(super) fingerprint: u64,
    /// A fingerprint sums those of its members' types, so it misses their order. This does not.
    pub(super) layout: u64,
}

impl Hashes {
    /// Of a definition's own text, without the types that it uses.
    pub(super) fn of(definition: &Definition<'_>) -> Self {
        let mut layout = DefaultHasher::new();
        definition.members.as_ref().map(Vec::len).hash(&mut layout);
        for member in definition.members.iter().flatten() {
            let type_name = Some(member.type_name.text).filter(|it| primitive(it).is_some());
            let sizes = Vec::from_iter(member.dimensions.iter().map(|it| it.size));
            (member.name, type_name, sizes).hash(&mut layout);
        }
        Self { fingerprint: base(definition).cast_unsigned(), layout: layout.finish() }
    }
}

fn mix(hash: i64, byte: u8) -> i64 {
    ((hash << 8) ^ (hash >> 55)).wrapping_add(byte.cast_signed().into())
}

fn mix_text(hash: i64, text: &str) -> i64 {
    text.bytes().fold(mix(hash, text.len() as u8), mix)
}

fn base(definition: &Definition<'_>) -> i64 {
    let Some(members) = &definition.members else {
        return mix_text(0x8765_4321, split_name(&definition.full_name).1);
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

pub(super) struct Fingerprints<'i> {
    /// Of each definition's own text.
    own: &'i [Hashes],
    instances: &'i [Instance],
    /// The hashes of instances that lead to no circle.
    settled: Vec<Option<Hashes>>,
    /// For each instance on the way to the one being hashed, its depth.
    depths: Vec<Option<usize>>,
    steps_left: usize,
}

impl<'i> Fingerprints<'i> {
    pub(super) fn new(
        definitions: &[Definition<'_>],
        own: &'i [Hashes],
        instances: &'i [Instance],
    ) -> Self {
        let of_enum = |it: &Instance| {
            definitions[it.definition].members.is_none().then(|| own[it.definition])
        };
        Self {
            own,
            instances,
            settled: instances.iter().map(of_enum).collect(),
            depths: vec![None; instances.len()],
            steps_left: SHARED_STEPS,
        }
    }

    /// `None` if the instance is too tangled to hash.
    pub(super) fn of(&mut self, instance: usize) -> Option<Hashes> {
        self.steps_left += OWN_STEPS + self.instances[instance].uses.len();
        self.hash(instance, 0)
    }

    fn hash(&mut self, id: usize, depth: usize) -> Option<Hashes> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        match (self.settled[id], self.depths[id]) {
            (Some(settled), _) => return Some(settled),
            (_, Some(met_at)) => {
                return Some(Hashes { fingerprint: 0, layout: (depth - met_at) as u64 });
            }
            _ if depth > DEEPEST => return None,
            _ => {}
        }
        let Instance { definition, uses } = &self.instances[id];
        let (own, mut layout) = (self.own[*definition], DefaultHasher::new());
        layout.write_u64(own.layout);
        self.depths[id] = Some(depth);
        let sum = uses.iter().try_fold(own.fingerprint, |sum, &used| {
            let used = self.hash(used, depth + 1)?;
            layout.write_u64(used.layout);
            Some(sum.wrapping_add(used.fingerprint))
        });
        self.depths[id] = None;
        let hashes = Hashes { fingerprint: sum?.rotate_left(1), layout: layout.finish() };
        if uses.iter().all(|&used| self.settled[used].is_some()) {
            self.settled[id] = Some(hashes);
        }
        Some(hashes)
    }
}
