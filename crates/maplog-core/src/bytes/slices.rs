//! Bounds-checked looks at untrusted bytes, shared by the formats.

use zerocopy::{FromBytes, Immutable, KnownLayout, Unaligned};

/// Overlays a `T` at `position`, and returns it with the bytes after it.
#[inline]
pub(crate) fn overlay<T>(bytes: &[u8], position: usize) -> Option<(&T, &[u8])>
where
    T: FromBytes + KnownLayout + Immutable + Unaligned,
{
    T::ref_from_prefix(bytes.get(position..)?).ok()
}

/// The bytes from `position` on: none if it lies past the end.
#[inline]
pub(crate) fn tail(bytes: &[u8], position: usize) -> &[u8] {
    bytes.get(position..).unwrap_or_default()
}

/// The first `length` bytes, or all of them if there are fewer.
#[inline]
pub(crate) fn head(bytes: &[u8], length: usize) -> &[u8] {
    bytes.get(..length).unwrap_or(bytes)
}

/// Whether `bytes` starts with `magic`, or ends while still spelling it.
#[inline]
pub(crate) fn starts_like(bytes: &[u8], magic: &[u8]) -> bool {
    bytes.starts_with(magic) || magic.starts_with(bytes)
}
