//! What a format says of each physical unit of a file, for a dump.

use std::borrow::Cow;
use std::ops::Range;

use crate::bytes::is_zero;

/// A list in a unit stops at this many items, as one of a hostile file could outgrow the memory.
const LONGEST_LIST: usize = 1 << 16;

/// What a stretch of a file is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnitKind {
    /// What starts a file, before any record.
    FileHeader,
    /// A LevelDB record, a part of one, or a note between records.
    Fragment,
    /// The end of a LevelDB block that has no room for a header, or Pebble's mark of a closed log.
    Trailer,
    /// An osiris chunk, with its filter and its tracking entries.
    Chunk,
    /// An LCM event.
    Event,
    /// A pocolog block.
    Block,
    /// Bytes that are not in use: zeros, or what a recycled file held before.
    Padding,
    /// Bytes that are lost. It has none where records are known to be absent.
    Damage,
}

impl UnitKind {
    /// The name in JSON output, such as `file_header`.
    pub fn name(self) -> &'static str {
        match self {
            Self::FileHeader => "file_header",
            Self::Fragment => "fragment",
            Self::Trailer => "trailer",
            Self::Chunk => "chunk",
            Self::Event => "event",
            Self::Block => "block",
            Self::Padding => "padding",
            Self::Damage => "damage",
        }
    }
}

/// The value of one field of a unit.
#[derive(Debug, Clone)]
pub enum Fact<'a> {
    /// The unit has none.
    None,
    /// Yes or no.
    Flag(bool),
    /// A number that has a sign.
    Signed(i64),
    /// Any other number.
    Unsigned(u64),
    /// A name, which need not be UTF-8.
    Text(Cow<'a, [u8]>),
    /// Parts of the unit, each with its own fields.
    List(Vec<Facts<'a>>),
}

/// Named values, in the order to show them in.
#[derive(Debug, Clone, Default)]
pub struct Facts<'a>(pub Vec<(&'static str, Fact<'a>)>);

impl<'a> Facts<'a> {
    pub(crate) fn with(mut self, name: &'static str, fact: impl Into<Fact<'a>>) -> Self {
        self.0.push((name, fact.into()));
        self
    }

    /// Adds a list. If that is cut short, `unlisted` then counts what it lacks.
    pub(crate) fn with_list<T>(
        self,
        name: &'static str,
        mut items: impl Iterator<Item = T>,
        describe: impl FnMut(T) -> Self,
    ) -> Self {
        let listed = items.by_ref().take(LONGEST_LIST).map(describe).collect();
        let facts = self.with(name, Fact::List(listed));
        match items.count() {
            0 => facts,
            more => facts.with("unlisted", more),
        }
    }

    pub(crate) fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    /// Those of bytes that are not in use.
    pub(crate) fn of_unused(bytes: &[u8]) -> Self {
        Self::default().with("zeros", is_zero(bytes))
    }
}

macro_rules! facts_from {
    ($($type:ty => $make:expr),* $(,)?) => {$(
        impl<'a> From<$type> for Fact<'a> {
            fn from(value: $type) -> Self {
                $make(value)
            }
        }
    )*};
}

facts_from! {
    bool => Self::Flag,
    u8 => |it| Self::Unsigned(u64::from(it)),
    u16 => |it| Self::Unsigned(u64::from(it)),
    u32 => |it| Self::Unsigned(u64::from(it)),
    u64 => Self::Unsigned,
    usize => |it| Self::Unsigned(it as u64),
    i32 => |it| Self::Signed(i64::from(it)),
    i64 => Self::Signed,
    &'a [u8] => |it| Self::Text(Cow::Borrowed(it)),
    &'a str => |it: &'a str| Self::Text(Cow::Borrowed(it.as_bytes())),
    String => |it: String| Self::Text(Cow::Owned(it.into_bytes())),
}

impl<'a, T: Into<Fact<'a>>> From<Option<T>> for Fact<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::None, Into::into)
    }
}

/// Naming and describing the units of one file. Its reader has settled where frames and damage lie.
pub(crate) trait Units<'a> {
    /// The kind and the end of the unit that starts a confirmed frame.
    fn frame_at(&self, start: usize) -> Option<(UnitKind, usize)>;

    /// The same for the first unit of `gap`, in which no frame starts and nothing is lost. `None` if it
    /// is all padding.
    fn between(&self, gap: Range<usize>) -> Option<(UnitKind, usize)>;

    /// The fields of a unit. Those of damage are what a header there claims. It reads little but `range`.
    fn facts(&self, kind: UnitKind, range: Range<usize>, is_last: bool) -> Facts<'a>;
}
