//! The types that each LCM channel carries.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

use foldhash::HashMap;
use maplog_decode::lcm_names;
use maplog_index::QueryExt;

use crate::decode::LcmTypes;
use crate::{Error, Native, Query, Record};

/// A channel that carries no LCM messages seems to have a new fingerprint in every payload.
const UNKNOWN_KEPT: usize = 4;

/// The types of one LCM channel's payloads, going by their fingerprints. See [`channel_types`].
#[derive(Debug, Clone, Default)]
pub struct ChannelTypes<'a> {
    known: BTreeSet<&'a [String]>,
    known_fingerprints: BTreeSet<u64>,
    /// The lowest, so that every way to split the log keeps the same.
    unknown: BTreeSet<u64>,
}

impl<'a> ChannelTypes<'a> {
    /// For each known fingerprint, the full names of the types that have it.
    pub fn names(&self) -> impl Iterator<Item = &'a [String]> {
        self.known.iter().copied()
    }

    /// The [`names`](Self::names) as one text, if there are any: `pose_t, tick_t|tock_t` for two
    /// fingerprints, of which two types share the second.
    pub fn type_name(&self) -> Option<String> {
        let names: Vec<String> = self.names().map(|names| names.join("|")).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    /// The fingerprints that no type has, in order. Of many, only the lowest four are kept.
    pub fn unknown_fingerprints(&self) -> impl Iterator<Item = u64> {
        self.unknown.iter().copied()
    }

    pub(super) fn known_fingerprints(&self) -> impl Iterator<Item = u64> {
        self.known_fingerprints.iter().copied()
    }

    fn add_known(&mut self, fingerprint: u64, names: &'a [String]) {
        if self.known_fingerprints.insert(fingerprint) {
            self.known.insert(names);
        }
    }

    fn add_unknown(&mut self, fingerprint: u64) {
        self.unknown.insert(fingerprint);
        if self.unknown.len() > UNKNOWN_KEPT {
            self.unknown.pop_last();
        }
    }

    fn merge(&mut self, other: Self) {
        self.known.extend(other.known);
        self.known_fingerprints.extend(other.known_fingerprints);
        for fingerprint in other.unknown {
            self.add_unknown(fingerprint);
        }
    }
}

/// Scans `query` in parallel for the types on each LCM channel, which a log does not name. Nothing is
/// decoded, and damage and the records of other formats are passed over.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// use maplog::decode::{LcmTypes, channel_types};
///
/// let log = maplog::Log::open("examples/data/drive.lcmlog")?;
/// let types = LcmTypes::load(["examples/data/types"])?;
/// let channels = channel_types(&log.query(), &types)?;
/// assert_eq!(channels[&b"POSE"[..]].type_name().unwrap(), "demo.pose_t");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the work is cancelled.
pub fn channel_types<'a>(
    query: &Query<'a>,
    types: &'a LcmTypes,
) -> Result<BTreeMap<&'a [u8], ChannelTypes<'a>>, Error> {
    let mut all = BTreeMap::<_, ChannelTypes<'_>>::new();
    let Ok(()) = query.for_each_batch::<_, Infallible>(
        |batch| seen_in(batch.records().flatten(), types),
        |channels, _| {
            for (channel, seen) in channels {
                all.entry(channel).or_default().merge(seen.types);
            }
            Ok(())
        },
    );
    query.log().check_not_cancelled()?;
    Ok(all)
}

#[derive(Default)]
struct Seen<'a> {
    types: ChannelTypes<'a>,
    /// Most payloads have the fingerprint of the one before, and need no look-up.
    last: Option<u64>,
}

fn seen_in<'a>(
    records: impl Iterator<Item = Record<'a>>,
    types: &'a LcmTypes,
) -> HashMap<&'a [u8], Seen<'a>> {
    let mut channels = HashMap::<_, Seen<'_>>::default();
    for record in records {
        let Native::Lcm(event) = record.native() else { continue };
        let seen = channels.entry(event.channel()).or_default();
        if let Some(fingerprint) = record.as_slice().and_then(LcmTypes::fingerprint_of)
            && seen.last != Some(fingerprint)
        {
            seen.last = Some(fingerprint);
            match lcm_names(types, &record) {
                [] => seen.types.add_unknown(fingerprint),
                names => seen.types.add_known(fingerprint, names),
            }
        }
    }
    channels
}
