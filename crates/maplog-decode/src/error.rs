use maplog_core::Damage;

/// Why one payload has no value. The records around it are not affected.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.1)]
pub struct DecodeError(Box<(DecodeErrorKind, String)>);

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
}

/// The error of a [`Sink`](crate::Sink) that cannot take a value.
#[cold]
pub fn sink_error(kind: DecodeErrorKind, message: impl Into<String>) -> DecodeError {
    DecodeError::new(kind, message)
}

impl DecodeError {
    // SWEEP: use sink_error in other crates, and make this pub(crate)
    #[doc(hidden)]
    #[cold]
    pub fn new(kind: DecodeErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new((kind, message.into())))
    }

    #[cold]
    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(DecodeErrorKind::Malformed, message)
    }

    /// The cause.
    pub fn kind(&self) -> &DecodeErrorKind {
        &self.0.0
    }
}

impl From<Damage> for DecodeError {
    fn from(damage: Damage) -> Self {
        Self::new(DecodeErrorKind::Damaged(damage.clone()), damage.to_string())
    }
}
