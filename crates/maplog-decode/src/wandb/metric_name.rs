//! One key for each metric. A run may log both `{"a.b": 1}` and `{"a": {"b": 2}}`, so the parts of a
//! name are joined with dots, and a part that has a dot or a quote is quoted as in SQL.

use std::borrow::Cow;

pub(super) fn needs_quotes(part: &str) -> bool {
    part.contains(['.', '"'])
}

pub(super) fn key<'p>(parts: impl Iterator<Item = &'p str>) -> String {
    let quoted = |part: &'p str| -> Cow<'p, str> {
        if needs_quotes(part) {
            format!("\"{}\"", part.replace('"', "\"\"")).into()
        } else {
            part.into()
        }
    };
    Vec::from_iter(parts.map(quoted)).join(".")
}

/// The key of the member called `name` of the object at `outer`.
pub(super) fn within(outer: &str, name: &str) -> String {
    format!("{outer}.{}", key([name].into_iter()))
}

pub(super) fn parts(key: &str) -> Vec<String> {
    let mut is_quoted = false;
    let parts = key.split(|c| {
        is_quoted ^= c == '"';
        c == '.' && !is_quoted
    });
    let unquoted = |part: &str| {
        let inside = part.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        inside.map_or_else(|| part.to_owned(), |it| it.replace("\"\"", "\""))
    };
    parts.map(unquoted).collect()
}

/// The name without quotes, if it has any. Several metrics may share it.
pub(crate) fn plain(key: &str) -> Option<String> {
    key.contains('"').then(|| parts(key).join("."))
}
