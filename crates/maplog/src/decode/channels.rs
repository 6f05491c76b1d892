//! The types that each LCM channel carries.

use std::collections::BTreeSet;
use std::convert::Infallible;

use foldhash::HashMap;

use crate::decode::LcmTypes;
use crate::{Native, Query};

/// A channel that carries no LCM messages seems to have a new fingerprint in every payload.
const UNKNOWN_KEPT: usize = 4;

/// By stream.
pub type Channels<'a> = HashMap<Option<&'a [u8]>, Carried<'a>>;

/// What one channel's payloads start with.
#[derive(Debug, Default)]
pub struct Carried<'a> {
    /// For each known fingerprint, the names that have it.
    known: BTreeSet<&'a [String]>,
    /// The lowest of the others, so that every split keeps the same.
    unknown: BTreeSet<u64>,
    last: Option<u64>,
}

impl Carried<'_> {
    /// The known types, if there are any. Those that cannot be told apart are joined by `|`.
    pub fn names(&self) -> Option<String> {
        let names = self.known.iter().map(|names| names.join("|"));
        (!self.known.is_empty()).then(|| names.collect::<Vec<_>>().join(", "))
    }

    /// A few of the fingerprints that no type has.
    pub fn unknown(&self) -> impl Iterator<Item = String> {
        self.unknown.iter().map(|fingerprint| format!("{fingerprint:016x}"))
    }

    /// Both, for people.
    pub fn describe(&self) -> String {
        let unknown = self.unknown().take(UNKNOWN_KEPT - 1).map(|it| format!("unknown {it}"));
        let more = (self.unknown.len() == UNKNOWN_KEPT).then(|| "and more".to_owned());
        self.names().into_iter().chain(unknown).chain(more).collect::<Vec<_>>().join(", ")
    }

    fn add_unknown(&mut self, fingerprint: u64) {
        self.unknown.insert(fingerprint);
        if self.unknown.len() > UNKNOWN_KEPT {
            self.unknown.pop_last();
        }
    }
}

/// Scans `query` for the types on its LCM channels.
pub fn channel_types<'a>(query: &Query<'a>, types: &'a LcmTypes) -> Channels<'a> {
    let mut all = Channels::default();
    let Ok(()) = query.for_each_batch::<_, Infallible>(
        |batch| {
            let mut channels = Channels::default();
            for event in
                batch.records().flatten().filter(|it| matches!(it.native(), Native::Lcm(_)))
            {
                let carried = channels.entry(event.stream()).or_default();
                if let Some(fingerprint) = event.as_slice().and_then(LcmTypes::fingerprint_of)
                    && carried.last.replace(fingerprint) != Some(fingerprint)
                {
                    match types.names_of(&event) {
                        [] => carried.add_unknown(fingerprint),
                        names => _ = carried.known.insert(names),
                    }
                }
            }
            channels
        },
        |channels, _| {
            for (name, later) in channels {
                let carried = all.entry(name).or_default();
                carried.known.extend(later.known);
                later.unknown.into_iter().for_each(|fingerprint| carried.add_unknown(fingerprint));
            }
            Ok(())
        },
    );
    all
}
