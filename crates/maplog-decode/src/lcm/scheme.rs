//! How each generator hashes a definition's own text.

use std::borrow::Cow;

use super::syntax::{Body, Definition, Dimension, Member, Primitive, Size, integer_name};
use crate::NumberType;

const STRUCT_SEED: i64 = 0x1234_5678;
const ENUM_SEED: i64 = 0x8765_4321;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scheme {
    LcmGen,
    Skymarshal,
    /// The first two are options of its build. The third came with a later version.
    ZcmGen {
        hashes_type_name: bool,
        hashes_member_names: bool,
        respells_constants: bool,
    },
}

impl Scheme {
    /// In the order in which they are believed.
    pub(super) fn of_lcm() -> Vec<Self> {
        vec![Self::LcmGen, Self::Skymarshal]
    }

    pub(super) fn of_zcm() -> Vec<Self> {
        let scheme = |options: u8| Self::ZcmGen {
            hashes_type_name: options & 1 != 0,
            hashes_member_names: options & 2 != 0,
            respells_constants: options & 4 != 0,
        };
        (0..8).map(scheme).collect()
    }

    /// For a struct, the hash that those of its members' types are added to. For an enum, its
    /// fingerprint.
    pub(super) fn hash(self, definition: &Definition<'_>) -> u64 {
        let name = definition.short_name();
        let hash = match (&definition.body, self) {
            (Body::Enum(None), Self::LcmGen) => mix_text(ENUM_SEED, name),
            (Body::Enum(storage), _) => {
                mix_integer(STRUCT_SEED, "value", storage.unwrap_or(NumberType::I32)).rotate_left(1)
            }
            (Body::Struct(members), Self::ZcmGen { hashes_type_name: true, .. }) => {
                self.mix_members(mix_text(STRUCT_SEED, name), members)
            }
            (Body::Struct(members), _) => self.mix_members(STRUCT_SEED, members),
        };
        hash.cast_unsigned()
    }

    fn mix_members(self, mut hash: i64, members: &[Member<'_>]) -> i64 {
        for Member { name, type_name, primitive, dimensions } in members {
            if let [Dimension { size: Size::Prefixed(of), text, .. }] = &dimensions[..] {
                hash = mix_integer(hash, text, *of);
            }
            if !matches!(self, Self::ZcmGen { hashes_member_names: false, .. }) {
                hash = mix_text(hash, name);
            }
            if primitive.is_some() {
                hash = mix_text(hash, type_name.text);
            }
            if let Some(Primitive::Bits { width, .. }) = primitive {
                hash = mix(hash, *width);
            }
            hash = dimensions.iter().fold(mix(hash, dimensions.len() as u8), |hash, it| {
                mix_text(mix(hash, (!matches!(it.size, Size::Fixed(_))).into()), &self.spell(it))
            });
        }
        hash
    }

    /// lcm-gen hashes a constant's value as it is written. The others write it anew.
    fn spell<'d>(self, dimension: &'d Dimension<'_>) -> Cow<'d, str> {
        let Dimension { text, size, constant } = dimension;
        let (Size::Fixed(size), Some(of)) = (size, constant) else { return Cow::Borrowed(text) };
        match self {
            Self::LcmGen | Self::ZcmGen { respells_constants: false, .. } => Cow::Borrowed(text),
            Self::ZcmGen { .. } if text.contains(['x', 'X']) => {
                format!("0x{size:0digits$x}", digits = of.size() * 2).into()
            }
            Self::Skymarshal | Self::ZcmGen { .. } => size.to_string().into(),
        }
    }
}

fn mix(hash: i64, byte: u8) -> i64 {
    ((hash << 8) ^ (hash >> 55)).wrapping_add(byte.cast_signed().into())
}

fn mix_text(hash: i64, text: &str) -> i64 {
    text.bytes().fold(mix(hash, text.len() as u8), mix)
}

/// Mixes in a member that the file does not spell out.
fn mix_integer(hash: i64, name: &str, of: NumberType) -> i64 {
    mix(mix_text(mix_text(hash, name), integer_name(of)), 0)
}
