//! The units of a block log.

use std::ops::Range;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, IntoBytes};

use super::blocks::{Blocks, closed_log_number};
use super::fragment::interpret;
use super::layout::{
    COMPRESSION, Header, PREDECESSOR, Predecessor, RECYCLABLE_PREDECESSOR,
    RECYCLABLE_TIMESTAMP_SIZES, TIMESTAMP_SIZES, TimestampSize, WandbHeader, ZSTD,
};
use super::{Dialect, Fragment, HeaderKind, Role};
use crate::bytes::{head, is_zero, overlay, tail};
use crate::format::contract::{Facts, UnitKind, Units};

pub(crate) struct FragmentUnits<'a>(Blocks<'a>);

impl<'a> FragmentUnits<'a> {
    pub(crate) fn new(bytes: &'a [u8], dialect: Dialect) -> Self {
        Self(Blocks::new(bytes, dialect))
    }

    /// The number of this log, if Pebble's mark of its end stands at `position`.
    fn closed_at(&self, position: usize) -> Option<u32> {
        let closed = closed_log_number(self.0.bytes, position)?;
        self.0.dialect.log_number.is_none_or(|number| number == closed).then_some(closed)
    }

    fn is_of_earlier_log(&self, fragment: &Fragment<'_>) -> bool {
        let stored = fragment.header().checksum.get();
        self.0.is_stale(fragment) && self.0.dialect.checksum.of(fragment.checked_bytes()) == stored
    }

    fn fragment(&self, fragment: &Fragment<'a>) -> Facts<'a> {
        let mut facts = header(fragment.header(), fragment.role())
            .with("computed_checksum", self.0.dialect.checksum.of(fragment.checked_bytes()));
        if let Some(number) = fragment.log_number() {
            facts = facts.with("log_number", number);
        }
        if let Some(offset) = fragment.synced_offset() {
            facts = facts.with("synced_offset", offset);
        }
        facts
    }

    /// The first fragment of `lost` that is not intact, and the intact ones that are lost with it.
    fn damage(&self, lost: Range<usize>) -> Facts<'a> {
        let blocks = Blocks::new(head(self.0.bytes, lost.end), self.0.dialect);
        let mut bad = lost.start.max(blocks.dialect.first_fragment());
        while let Ok(fragment) = blocks.fragment_at(bad) {
            bad = blocks.after(fragment.end());
        }
        let claimed = match (blocks.unchecked_at(bad), overlay::<Header>(blocks.bytes, bad)) {
            (_, Some((header, _))) if is_zero(header.as_bytes()) => None,
            (Some(fragment), _) => Some(self.fragment(&fragment)),
            (None, claimed) => claimed
                .map(|(it, _)| header(it, interpret(it.fragment_type, blocks.dialect.header).1)),
        };
        let facts = claimed.map(|it| Facts::default().with("header_start", bad).and(it));
        facts.unwrap_or_default().with_list("fragments", blocks.intact_from(lost.start), |it| {
            Facts::default().with("start", it.start()).with("end", it.end()).and(self.fragment(&it))
        })
    }
}

impl<'a> Units<'a> for FragmentUnits<'a> {
    fn frame_at(&self, start: usize) -> Option<(UnitKind, usize)> {
        Some((UnitKind::Fragment, self.0.unchecked_at(start)?.end()))
    }

    fn between(&self, gap: Range<usize>) -> Option<(UnitKind, usize)> {
        let (blocks, start) = (self.0, gap.start);
        let edge = blocks.block_end(start);
        if start < blocks.dialect.first_fragment() {
            let has_header = !is_zero(head(blocks.bytes, blocks.dialect.first_fragment()));
            has_header.then_some((UnitKind::FileHeader, blocks.dialect.first_fragment()))
        } else if blocks.after(start) > start {
            Some((UnitKind::Trailer, edge))
        } else if let Ok(fragment) = blocks.fragment_at(start) {
            Some((UnitKind::Fragment, fragment.end()))
        } else if self.closed_at(start).is_some() {
            Some((UnitKind::Trailer, start + HeaderKind::Recyclable.size()))
        } else {
            // RocksDB pads a block that has no room for a note.
            (edge < gap.end && blocks.fragment_at(edge).is_ok())
                .then_some((UnitKind::Padding, edge))
        }
    }

    fn facts(&self, kind: UnitKind, range: Range<usize>, _: bool) -> Facts<'a> {
        let bytes = tail(head(self.0.bytes, range.end), range.start);
        let facts = match kind {
            UnitKind::FileHeader => overlay::<WandbHeader>(bytes, 0).map(|(header, _)| {
                Facts::default()
                    .with("ident", &header.ident[..])
                    .with("magic", header.magic.get())
                    .with("version", header.version)
            }),
            UnitKind::Fragment => {
                let fragment = self.0.fragment_at(range.start).ok();
                fragment.map(|it| self.fragment(&it).and(note(&it).unwrap_or_default()))
            }
            UnitKind::Damage => Some(self.damage(range)),
            UnitKind::Trailer if let Some(number) = closed_log_number(bytes, 0) => {
                Some(Facts::default().with("closes_log", number))
            }
            _ => {
                let stale = self.0.unchecked_at(range.start).filter(|_| kind == UnitKind::Padding);
                let facts = Facts::of_unused(bytes);
                Some(match stale.filter(|it| self.is_of_earlier_log(it)) {
                    Some(fragment) => facts.with("stale_log_number", fragment.log_number()),
                    None => facts,
                })
            }
        };
        facts.unwrap_or_default()
    }
}

fn header<'a>(header: &Header, role: Option<Role>) -> Facts<'a> {
    let name = match (role, header.fragment_type) {
        (Some(Role::Full), _) => "full",
        (Some(Role::First), _) => "first",
        (Some(Role::Middle), _) => "middle",
        (Some(Role::Last), _) => "last",
        (None, COMPRESSION) => "compression",
        (None, TIMESTAMP_SIZES | RECYCLABLE_TIMESTAMP_SIZES) => "timestamp_sizes",
        (None, PREDECESSOR | RECYCLABLE_PREDECESSOR) => "predecessor",
        (None, _) => "unknown",
    };
    Facts::default()
        .with("type", name)
        .with("fragment_type", header.fragment_type)
        .with("length", header.length.get())
        .with("checksum", header.checksum.get())
}

/// What one of RocksDB's notes between records says.
fn note<'a>(fragment: &Fragment<'a>) -> Option<Facts<'a>> {
    let (facts, data) = (Facts::default(), fragment.data());
    Some(match (fragment.role(), fragment.header().fragment_type) {
        (None, COMPRESSION) => match U32::ref_from_bytes(data).ok()?.get() {
            ZSTD => facts.with("codec", "zstd"),
            other => facts.with("codec", other.to_string()),
        },
        (None, TIMESTAMP_SIZES | RECYCLABLE_TIMESTAMP_SIZES) => {
            let sizes = <[TimestampSize]>::ref_from_bytes(data).ok()?;
            facts.with_list("timestamp_sizes", sizes.iter(), |it| {
                Facts::default()
                    .with("column_family", it.column_family.get())
                    .with("size", it.size.get())
            })
        }
        (None, PREDECESSOR | RECYCLABLE_PREDECESSOR) => {
            let (before, _) = Predecessor::ref_from_prefix(data).ok()?;
            facts
                .with("predecessor_log_number", before.log_number.get())
                .with("predecessor_size", before.size.get())
                .with("predecessor_last_sequence", before.last_sequence.get())
        }
        _ => return None,
    })
}
