use std::fmt;

use maplog_core::Damage;

/// Why one payload has no value. The records around it are not affected.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct DecodeError(Box<Details>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Details {
    kind: DecodeErrorKind,
    message: String,
    /// The steps from the whole value to the part at fault, such as `.pose` and `[2]`.
    path: String,
}

/// The cause of a [`DecodeError`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodeErrorKind {
    /// Nothing says what the payload holds, as for an LCM fingerprint that no type has.
    UnknownType,
    /// The log's own description of the type cannot be used.
    BadType,
    /// The bytes are not what their type calls for.
    Malformed,
    /// The value passes the [`Limits`](maplog_core::Limits).
    OverLimit,
    /// The payload will not inflate.
    Damaged(Damage),
    /// The value does not fit the Rust type that it was to be deserialized into.
    Mismatch,
}

/// The error of a [`Sink`](crate::Sink) that cannot take a value.
#[cold]
pub fn sink_error(kind: DecodeErrorKind, message: impl Into<String>) -> DecodeError {
    DecodeError::new(kind, message)
}

impl DecodeError {
    #[cold]
    pub(crate) fn new(kind: DecodeErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), path: String::new() }))
    }

    #[cold]
    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(DecodeErrorKind::Malformed, message)
    }

    /// The cause.
    pub fn kind(&self) -> &DecodeErrorKind {
        &self.0.kind
    }

    /// The error as seen from one `step` further out in the value.
    #[cfg(feature = "serde")]
    #[cold]
    pub(crate) fn within(mut self, step: fmt::Arguments<'_>) -> Self {
        self.0.path = format!("{step}{}", self.0.path);
        self
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, path, .. } = &*self.0;
        if !path.is_empty() {
            write!(f, "{}: ", path.strip_prefix('.').unwrap_or(path))?;
        }
        f.write_str(message)
    }
}

impl From<Damage> for DecodeError {
    fn from(damage: Damage) -> Self {
        Self::new(DecodeErrorKind::Damaged(damage.clone()), damage.to_string())
    }
}
