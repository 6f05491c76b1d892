//! The types on LCM channels, which only the payloads tell.

use std::collections::BTreeSet;
use std::convert::Infallible;

use foldhash::{HashMap, HashSet};
use maplog::Log;
use maplog::decode::LcmTypes;

/// Each channel's known types, written as `maplog info` does.
pub(crate) fn type_names<'a>(log: &'a Log, types: &LcmTypes) -> HashMap<&'a [u8], String> {
    let mut found = HashMap::<_, BTreeSet<&[String]>>::default();
    if types.fingerprints().next().is_some() {
        let Ok(()) = log.query().for_each_batch::<HashSet<_>, Infallible>(
            |batch| {
                let events = batch.records().flatten();
                let events = events.filter(|it| matches!(it.native(), maplog::Native::Lcm(_)));
                events.filter_map(|it| Some((it.stream()?, types.names_of(&it)))).collect()
            },
            |pairs, _| {
                for (channel, names) in pairs.into_iter().filter(|(_, names)| !names.is_empty()) {
                    found.entry(channel).or_default().insert(names);
                }
                Ok(())
            },
        );
    }
    let describe = |all: BTreeSet<&[String]>| Vec::from_iter(all.iter().map(|it| it.join("|")));
    found.into_iter().map(|(channel, all)| (channel, describe(all).join(", "))).collect()
}
