//! Text from mapped bytes.
//!
//! Another process can change a map at any moment, and a `str` that is no longer UTF-8 is undefined
//! behaviour. So no `str` ever points into a map: bytes are copied first, and the copy is checked.

/// `bytes` as text, with U+FFFD for what is not UTF-8.
#[inline]
pub fn copy_text(bytes: &[u8]) -> String {
    // The strict check is much the faster.
    String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}
