//! The hash by which a payload names its type, and a better one that tells layouts apart.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::scheme::Scheme;
use super::syntax::{Body, Definition, Size};
use super::versions::Instance;
use crate::NumberType;

/// The hash of a type in a circle depends on the way to it, so many such types take exponential time.
/// Each type has the first of these to itself, and all share the second.
const OWN_STEPS: usize = 200;
const SHARED_STEPS: usize = 5_000_000;
const DEEPEST: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Hashes {
    pub(super) fingerprint: u64,
    /// A fingerprint sums those of its members' types, so it misses their order. This does not.
    pub(super) layout: u64,
    /// Whether some array's size is no member.
    pub(super) hides_sizes: bool,
}

impl Hashes {
    /// Of a definition's own text, without the types that it uses.
    pub(super) fn of(definition: &Definition<'_>, scheme: Scheme) -> Self {
        let (mut layout, mut hides_sizes) = (DefaultHasher::new(), false);
        if let Body::Enum(storage) = definition.body {
            storage.unwrap_or(NumberType::I32).hash(&mut layout);
        }
        definition.members().len().hash(&mut layout);
        for member in definition.members() {
            let sizes = Vec::from_iter(member.dimensions.iter().map(|it| it.size));
            hides_sizes |= matches!(sizes[..], [Size::Prefixed(_)]);
            (member.name, member.primitive, sizes).hash(&mut layout);
        }
        Self { fingerprint: scheme.hash(definition), layout: layout.finish(), hides_sizes }
    }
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
            matches!(definitions[it.definition].body, Body::Enum(_)).then(|| own[it.definition])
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
                let layout = (depth - met_at) as u64;
                return Some(Hashes { fingerprint: 0, layout, hides_sizes: false });
            }
            _ if depth > DEEPEST => return None,
            _ => {}
        }
        let Instance { definition, uses } = &self.instances[id];
        let (own, mut layout) = (self.own[*definition], DefaultHasher::new());
        let mut hides_sizes = own.hides_sizes;
        layout.write_u64(own.layout);
        self.depths[id] = Some(depth);
        let sum = uses.iter().try_fold(own.fingerprint, |sum, &used| {
            let used = self.hash(used, depth + 1)?;
            layout.write_u64(used.layout);
            hides_sizes |= used.hides_sizes;
            Some(sum.wrapping_add(used.fingerprint))
        });
        self.depths[id] = None;
        let hashes =
            Hashes { fingerprint: sum?.rotate_left(1), layout: layout.finish(), hides_sizes };
        if uses.iter().all(|&used| self.settled[used].is_some()) {
            self.settled[id] = Some(hashes);
        }
        Some(hashes)
    }
}
