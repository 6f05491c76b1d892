//! Following paths such as `pose.position[1]`, a step at a time. No paths stand for all of a value.

use smallvec::SmallVec;

use super::OwnColumn;
use crate::amqp::{BODY, OTHER_BODY};
use crate::wandb::metric_name::plain;

pub(crate) type Paths<'p> = SmallVec<[&'p str; 4]>;

/// The one member of Rock's wrappers. An index goes through it, as tidy names leave it out.
pub(crate) const WRAPPED: &str = "data";

/// Starts an inner field's name that is in quotes. The dot stays on what is left of a path, since the quotes
/// of a run's outermost names are part of them.
pub(crate) const QUOTED: &str = ".\"";

/// The index that `path` starts with, and what follows it.
fn split_index(path: &str) -> Option<(usize, &str)> {
    let (digits, rest) = path.strip_prefix('[')?.split_once(']')?;
    let index = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
    if rest.is_empty() || rest.starts_with('[') || rest.starts_with(QUOTED) {
        Some((index, rest))
    } else {
        Some((index, rest.strip_prefix('.')?))
    }
}

/// What follows a field's `name` at the start of `path`.
#[inline]
pub(crate) fn after_name<'p>(path: &'p str, name: &str) -> Option<&'p str> {
    let in_quotes = || path.strip_prefix(QUOTED)?.strip_prefix(name)?.strip_prefix('"');
    let with_own_quote =
        || path.strip_prefix('.').filter(|_| path.starts_with(QUOTED))?.strip_prefix(name);
    path.strip_prefix(name).or_else(in_quotes).or_else(with_own_quote)
}

/// Whether a field called `name` must be in quotes to differ from a path into a field that `is_beside` it.
pub(crate) fn needs_quotes(name: &str, is_beside: impl Fn(&str) -> bool) -> bool {
    name.split_once('.').is_some_and(|(first, _)| is_beside(first))
}

/// What is left of `path` inside the field called `name`. It is empty if the path ends there.
#[inline(always)]
pub(crate) fn within<'p>(path: &'p str, name: &str) -> Option<&'p str> {
    // Most fields are told from a path by their first letter. These start the other spellings.
    match (path.as_bytes(), name.as_bytes()) {
        ([b'v' | b'.' | b'[', ..], _) | (_, [b'"', ..]) => {}
        ([ours, ..], [theirs, ..]) if ours != theirs => return None,
        _ if path == name => return Some(""),
        _ => {}
    }
    within_any_spelling(path, name)
}

fn within_any_spelling<'p>(path: &'p str, name: &str) -> Option<&'p str> {
    let name = if name == OTHER_BODY { BODY } else { name };
    let renamed =
        || path.strip_prefix("value_")?.strip_prefix(name).filter(|_| OwnColumn::takes(name));
    match after_name(path, name).or_else(renamed) {
        Some(rest)
            if rest.is_empty() || rest.starts_with(QUOTED) || split_index(rest).is_some() =>
        {
            Some(rest)
        }
        Some(rest) => rest.strip_prefix('.').filter(|it| !it.is_empty()),
        None if name == WRAPPED && split_index(path).is_some() => Some(path),
        None => plain(name).filter(|plain| plain == path).map(|_| ""),
    }
}

/// `None` if the field called `name` is not wanted, and else the paths inside it.
#[inline(always)]
pub(crate) fn field_paths<'p>(paths: &[&'p str], name: &str) -> Option<Paths<'p>> {
    if paths.is_empty() {
        return Some(Paths::new());
    }
    gather(paths.iter().filter_map(|path| within(path, name)))
}

/// The same for the item at `index` of a list. A path without an index goes through every item, and
/// then all items get the same paths, so that they keep one type.
pub(crate) fn item_paths<'p>(paths: &[&'p str], index: usize) -> Option<Paths<'p>> {
    if !are_indexed(paths) {
        return Some(any_item_paths(paths));
    }
    let split = paths.iter().filter_map(|path| split_index(path));
    gather(split.filter(|(at, _)| *at == index).map(|(_, rest)| rest))
}

/// The paths inside whichever items of a list are wanted.
pub(crate) fn any_item_paths<'p>(paths: &[&'p str]) -> Paths<'p> {
    let inner = paths.iter().map(|&path| split_index(path).map_or(path, |(_, rest)| rest));
    gather(inner).unwrap_or_default()
}

/// Whether there are paths, and each starts with an index.
pub(crate) fn are_indexed(paths: &[&str]) -> bool {
    !paths.is_empty() && paths.iter().all(|path| split_index(path).is_some())
}

/// The indexes that the paths start with, in order, if all do.
pub(crate) fn indexes(paths: &[&str]) -> Option<Vec<usize>> {
    let all = paths.iter().map(|path| split_index(path).map(|(index, _)| index));
    let mut indexes = all.collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())?;
    indexes.sort_unstable();
    indexes.dedup();
    Some(indexes)
}

/// Whether any path may have an index at some step.
pub(crate) fn have_index(paths: &[&str]) -> bool {
    paths.iter().any(|path| path.contains('['))
}

#[inline(always)]
fn gather<'p>(inner: impl Iterator<Item = &'p str>) -> Option<Paths<'p>> {
    let mut gathered = Paths::new();
    for path in inner {
        if path.is_empty() {
            return Some(Paths::new());
        }
        gathered.push(path);
    }
    (!gathered.is_empty()).then_some(gathered)
}
