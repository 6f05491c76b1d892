//! Payloads as text.

use std::str::FromStr;

use base64::Engine;
use maplog_arrow::{UnknownName, parse_name};

use crate::text::push_escaped;

/// How a payload is shown where only text can go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PayloadEncoding {
    /// Not at all.
    None,
    /// In lowercase hexadecimal.
    Hex,
    /// In standard base64, with padding.
    Base64,
    /// As it is, but [escaped](push_escaped).
    Text,
}

impl PayloadEncoding {
    /// Every encoding.
    pub const ALL: &[Self] = &[Self::None, Self::Hex, Self::Base64, Self::Text];

    /// The name that it is parsed from, such as `base64`.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Hex => "hex",
            Self::Base64 => "base64",
            Self::Text => "text",
        }
    }

    /// Appends `payload` in this encoding.
    #[inline]
    pub fn push(self, output: &mut Vec<u8>, payload: &[u8]) {
        // The room is exact, so neither encoder can fail.
        match self {
            Self::None => {}
            Self::Hex => _ = const_hex::encode_to_slice(payload, grow(output, payload.len() * 2)),
            Self::Base64 => {
                let room = grow(output, payload.len().div_ceil(3) * 4);
                _ = base64::engine::general_purpose::STANDARD.encode_slice(payload, room);
            }
            Self::Text => push_escaped(output, payload),
        }
    }
}

impl FromStr for PayloadEncoding {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        parse_name("payload encoding", text, Self::ALL, Self::name)
    }
}

#[inline]
fn grow(output: &mut Vec<u8>, by: usize) -> &mut [u8] {
    let start = output.len();
    output.resize(start + by, 0);
    &mut output[start..]
}
