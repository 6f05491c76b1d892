//! Telling which pocolog declarations are of one stream. Rock's tools read only the first of a name.

use std::collections::{HashMap, HashSet};

use maplog_core::format::pocolog::Declaration;
use maplog_decode::TypelibLayouts;

/// What a stream's samples must share. A registry may also describe types that they do not use.
#[derive(PartialEq, Eq, Hash, Clone, Copy)]
enum Layout<'a> {
    Known(usize),
    /// The text of a registry that cannot be made sense of.
    Unknown(&'a [u8]),
}

#[derive(PartialEq, Eq, Hash, Clone, Copy)]
pub(super) struct StreamKey<'a> {
    name: &'a [u8],
    type_name: &'a [u8],
    layout: Layout<'a>,
}

#[derive(Default)]
pub(super) struct StreamKeys<'a> {
    layouts: TypelibLayouts,
    /// By type name and registry, so that the parts of a run cost one reading of each.
    known: HashMap<(&'a [u8], &'a [u8]), Layout<'a>>,
}

impl<'a> StreamKeys<'a> {
    pub(super) fn of(&mut self, declaration: &Declaration<'a>) -> StreamKey<'a> {
        let (type_name, registry) =
            (declaration.type_name(), declaration.registry().unwrap_or_default());
        let layout = *self.known.entry((type_name, registry)).or_insert_with(|| {
            self.layouts
                .number(type_name, registry)
                .map_or(Layout::Unknown(registry), Layout::Known)
        });
        StreamKey { name: declaration.name(), type_name, layout }
    }
}

/// What to say if several of `streams` have one name.
pub(super) fn name_clash<'k, 'a: 'k>(
    streams: impl Iterator<Item = &'k StreamKey<'a>>,
) -> Option<String> {
    let mut names = HashSet::new();
    let name = streams.map(|stream| stream.name).filter(|&name| !names.insert(name)).min()?;
    Some(format!(
        "the stream {:.200} is declared more than once, as its type differs between the files. \
         Rock's tools find only the first by name",
        maplog_core::text::copy_text(name)
    ))
}
