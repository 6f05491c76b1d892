//! Keeping some fields of a value or a type.

use crate::wandb::metric_name::plain;
use crate::{Type, Value};

/// Paths of fields to keep, such as `pose.position`. A path goes through lists, and a dot may also
/// be part of a name. With no path, everything is kept.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Projection(Vec<String>);

/// What is left of a path inside the field called `name`.
fn within<'p>(path: &'p str, name: &str) -> Option<&'p str> {
    path.strip_prefix(name)?.strip_prefix('.')
}

/// `None` if the field called `name` is not wanted. Else the paths inside it, or none for all of it.
pub(crate) fn inner_paths<'p>(paths: &[&'p str], name: &str) -> Option<Vec<&'p str>> {
    if paths.contains(&name) || plain(name).is_some_and(|plain| paths.contains(&plain.as_str())) {
        return Some(Vec::new());
    }
    let inner: Vec<_> = paths.iter().filter_map(|path| within(path, name)).collect();
    (!inner.is_empty()).then_some(inner)
}

/// Whether to keep the field called `name`. If only parts of it are wanted, `cut` gets their paths.
fn keep(paths: &[&str], name: &str, cut: impl FnOnce(&[&str]) -> bool) -> bool {
    inner_paths(paths, name).is_some_and(|inner| inner.is_empty() || cut(&inner))
}

/// Whether `path` leads to a field of `of`.
pub(crate) fn reaches(path: &str, of: &Type) -> bool {
    match of {
        Type::List(element, _) => reaches(path, element),
        Type::Struct(fields) => {
            fields.iter().any(|(name, of)| keep(&[path], name, |inner| reaches(inner[0], of)))
        }
        _ => false,
    }
}

impl Projection {
    /// Keeps the fields at `paths`.
    pub fn new(paths: impl IntoIterator<Item: Into<String>>) -> Self {
        Self(paths.into_iter().map(Into::into).collect())
    }

    /// The paths.
    pub fn paths(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }

    /// Drops the other fields from `value`, and says whether any path led somewhere.
    pub fn cut_value(&self, value: &mut Value<'_>) -> bool {
        self.0.is_empty() || cut_value(&self.paths(), value)
    }

    /// Drops the other fields from `of`, and says whether any path led somewhere.
    pub fn cut_type(&self, of: &mut Type) -> bool {
        self.0.is_empty() || cut_type(&self.paths(), of)
    }
}

fn cut_type(paths: &[&str], of: &mut Type) -> bool {
    match of {
        Type::List(element, _) => cut_type(paths, element),
        Type::Struct(fields) => {
            fields.0.retain(|name, of| keep(paths, name, |inner| cut_type(inner, of)));
            !fields.0.is_empty()
        }
        _ => false,
    }
}

pub(crate) fn cut_value(paths: &[&str], value: &mut Value<'_>) -> bool {
    let keep = |name: &str, value: &mut Value<'_>| keep(paths, name, |it| cut_value(it, value));
    match value {
        Value::List(items) => {
            let mut found = items.is_empty();
            for item in items {
                found |= cut_value(paths, item);
            }
            found
        }
        Value::Struct(fields) => {
            fields.retain_mut(|(name, value)| keep(name, value));
            !fields.is_empty()
        }
        Value::Map(entries) => {
            entries.retain_mut(|(key, value)| key.as_str().is_some_and(|name| keep(name, value)));
            !entries.is_empty()
        }
        _ => {
            *value = Value::Null;
            false
        }
    }
}
