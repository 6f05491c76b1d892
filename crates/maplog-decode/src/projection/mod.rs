//! Keeping some fields of a value or a type.

mod columns;
mod own;
pub(crate) mod paths;
mod pruned;
pub(crate) mod values;

pub use self::columns::{Leaf, Step, leaves};
pub use self::own::OwnColumn;
use self::paths::{Paths, any_item_paths, field_paths, indexes};
pub(crate) use self::pruned::Pruned;
use crate::{Type, Value};

/// Paths of fields to keep, such as `pose.position`. A path goes through lists, unless it picks an item
/// as in `position[1]`, and a dot may also be part of a name. With no path, everything is kept.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Projection(Vec<String>);

impl Projection {
    /// Keeps the fields at `paths`.
    pub fn new(paths: impl IntoIterator<Item: Into<String>>) -> Self {
        Self(paths.into_iter().map(Into::into).collect())
    }

    /// The paths.
    pub fn paths(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }

    /// Drops the other fields from `value`, and says whether any path led somewhere. An item that is
    /// picked becomes a field, called `position[1]`.
    pub fn cut_value(&self, value: &mut Value<'_>) -> bool {
        let paths = self.inline_paths();
        let is_found = values::prune(&paths, value);
        values::name_items(&paths, value);
        is_found
    }

    /// Drops the other fields from `of`, and says whether any path led somewhere. A list stays one,
    /// whichever of its items are picked.
    pub fn cut_type(&self, of: &mut Type) -> bool {
        cut_type(&self.inline_paths(), of)
    }

    #[inline]
    pub(crate) fn inline_paths(&self) -> Paths<'_> {
        self.0.iter().map(String::as_str).collect()
    }
}

/// Whether `path` leads to a field of `of`.
pub(crate) fn reaches(path: &str, of: &Type) -> bool {
    let goes_on = |inner: &[&str], of| inner.first().is_none_or(|path| reaches(path, of));
    match of {
        Type::List(element, length) => {
            has_items(&[path], *length) && goes_on(&any_item_paths(&[path]), element)
        }
        Type::Struct(fields) => fields
            .iter()
            .any(|(name, of)| field_paths(&[path], name).is_some_and(|inner| goes_on(&inner, of))),
        _ => false,
    }
}

/// Whether a list of this length can have any of the items that `paths` want.
fn has_items(paths: &[&str], length: Option<u64>) -> bool {
    indexes(paths).zip(length).is_none_or(|(indexes, length)| (indexes[0] as u64) < length)
}

fn cut_type(paths: &[&str], of: &mut Type) -> bool {
    match of {
        _ if paths.is_empty() => true,
        Type::List(element, length) => {
            has_items(paths, *length) && cut_type(&any_item_paths(paths), element)
        }
        Type::Struct(fields) => {
            fields
                .0
                .retain(|name, of| field_paths(paths, name).is_some_and(|it| cut_type(&it, of)));
            !fields.0.is_empty()
        }
        _ => false,
    }
}
