//! The one list of the columns that are maplog's own, and no payload's.

/// A column that a table may have beside the payloads' fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnColumn {
    /// The record's number.
    Index,
    /// Its stream.
    Stream,
    /// Its offset or event number.
    Sequence,
    /// Its time.
    Time,
    /// Its payload's length.
    Length,
    /// Its payload.
    Payload,
    /// Its file.
    File,
    /// Where it starts in that file.
    Position,
    /// Why its payload would not decode.
    Error,
    /// The run that it is of.
    Run,
}

impl OwnColumn {
    /// All of them.
    pub const ALL: [Self; 10] = [
        Self::Index,
        Self::Stream,
        Self::Sequence,
        Self::Time,
        Self::Length,
        Self::Payload,
        Self::File,
        Self::Position,
        Self::Error,
        Self::Run,
    ];

    /// What a table calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::Stream => "stream",
            Self::Sequence => "sequence",
            Self::Time => "time",
            Self::Length => "length",
            Self::Payload => "payload",
            Self::File => "file",
            Self::Position => "position",
            Self::Error => "error",
            Self::Run => "run",
        }
    }

    /// The one called exactly `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }

    /// Whether a table may put `value_` before a field called `name`. SQL ignores case, and so does this.
    pub fn takes(name: &str) -> bool {
        Self::ALL.iter().any(|it| it.name().eq_ignore_ascii_case(name))
    }
}
