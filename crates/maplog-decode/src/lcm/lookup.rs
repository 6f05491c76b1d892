//! From a payload to its type, or to why it has none.

use std::sync::Arc;

use maplog_core::Record;

use super::LcmTypes;
use super::choice::{Choice, full_name, name_in};
use super::known::{Known, listed};
use crate::plan::Plan;
use crate::{DecodeError, DecodeErrorKind, Result};

impl LcmTypes {
    /// Whether one fingerprint may be read differently on different streams.
    #[inline(always)]
    pub(crate) fn goes_by_stream(&self) -> bool {
        !self.choices.is_empty()
    }

    /// The plan for `payload`, and the bytes after its fingerprint. Its `record`, if it has one,
    /// gives the stream.
    #[inline(always)]
    pub(crate) fn plan<'p>(
        &self,
        record: Option<&Record<'_>>,
        payload: &'p [u8],
    ) -> Option<(&Arc<Plan>, &'p [u8])> {
        Some((self.known(record, payload)?.plan()?, payload.get(size_of::<u64>()..)?))
    }

    /// As [`plan`](Self::plan), for a payload that must be of the type called `name`.
    pub(crate) fn plan_named<'p>(
        &self,
        name: &str,
        payload: &'p [u8],
    ) -> Result<(&Arc<Plan>, &'p [u8])> {
        if let Some((fingerprint, members)) = payload.split_first_chunk()
            && let Some(known) = self.table.get(&u64::from_be_bytes(*fingerprint))
            && let Ok(name) =
                full_name(&known.names, name).or_else(|_| full_name(known.all_names(), name))
            && let Some(layout) = known.layout_of(name)
        {
            return Ok((&layout.plan, members));
        }
        Err(self.not_named(name, payload))
    }

    /// Why there is no plan for a payload of the type called `name`.
    #[cold]
    fn not_named(&self, name: &str, payload: &[u8]) -> DecodeError {
        let message = match (name_in(&self.table, name), Self::fingerprint_of(payload)) {
            (Err(error), _) => error.to_string(),
            (Ok(name), Some(fingerprint))
                if !self.names(fingerprint).iter().any(|it| it == name) =>
            {
                format!("its fingerprint {fingerprint:016x} is not that of {name}")
            }
            _ => return self.unknown(None, payload),
        };
        DecodeError::new(DecodeErrorKind::UnknownType, message)
    }

    /// Why there is no plan.
    #[cold]
    pub(crate) fn unknown(&self, record: Option<&Record<'_>>, payload: &[u8]) -> DecodeError {
        let fingerprint = Self::fingerprint_of(payload).map(|it| format!("fingerprint {it:016x}"));
        let message = match (fingerprint, self.known(record, payload), self.choice(record)) {
            (None, ..) => "it is too short to have a fingerprint".to_owned(),
            (Some(it), None, None) => format!("no type has the {it}"),
            (Some(it), None, Some(choice)) => {
                format!("its {it} is not that of {}", choice.wanted())
            }
            (Some(it), Some(Known { names, .. }), _) if names.len() == 1 => format!(
                "versions of {} with different layouts share the {it}; load only one of them",
                listed(names)
            ),
            (Some(it), Some(Known { names, .. }), _) => format!(
                "{} share the {it} but not their layout; say which it is ({})",
                listed(names),
                if record.is_some() { "--type STREAM=TYPE" } else { "Encoding::LcmType" }
            ),
        };
        DecodeError::new(DecodeErrorKind::UnknownType, message)
    }

    #[inline(always)]
    fn choice(&self, record: Option<&Record<'_>>) -> Option<&Choice> {
        if self.goes_by_stream() { self.choices.get(record?.stream()?) } else { None }
    }

    #[inline(always)]
    fn known(&self, record: Option<&Record<'_>>, payload: &[u8]) -> Option<&Known> {
        let table = self.choice(record).map_or(&*self.table, |choice| &choice.table);
        table.get(&Self::fingerprint_of(payload)?)
    }
}

/// The names of those of `types` that an LCM `record` may be, going by its stream too.
pub fn lcm_names<'t>(types: &'t LcmTypes, record: &Record<'_>) -> &'t [String] {
    let known = record.as_slice().and_then(|payload| types.known(Some(record), payload));
    known.map_or(&[], |known| &known.names)
}

/// The name and the text of each of `types` that has this `fingerprint` on `stream`. The text goes on
/// with the types that it needs.
pub fn lcm_definitions(types: &LcmTypes, stream: &[u8], fingerprint: u64) -> Vec<(String, String)> {
    let table = types.choices.get(stream).map_or(&*types.table, |choice| &choice.table);
    let mut definitions = Vec::new();
    for layout in table.get(&fingerprint).into_iter().flat_map(|known| &known.layouts) {
        for (name, instance) in &layout.names {
            let own = layout.catalog.text(*instance);
            let text = layout.embedded.iter().fold(own, |text, inner| text + "\n\n" + inner);
            definitions.push((name.clone(), text));
        }
    }
    definitions
}
