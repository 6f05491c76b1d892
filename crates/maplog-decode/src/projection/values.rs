//! Paths in values.

use std::cmp::Reverse;

use super::paths::{
    WRAPPED, any_item_paths, are_indexed, field_paths, have_index, indexes, item_paths, within,
};
use crate::Value;

/// Drops the fields that are not wanted, and says whether any path led somewhere. Items keep their
/// places, so one that is not wanted becomes null.
pub(crate) fn prune(paths: &[&str], value: &mut Value<'_>) -> bool {
    let keep = |name: &str, value: &mut Value<'_>| {
        field_paths(paths, name).is_some_and(|inner| prune(&inner, value))
    };
    match value {
        _ if paths.is_empty() => true,
        Value::List(items) => {
            let mut found = items.is_empty() && !are_indexed(paths);
            for (index, item) in items.iter_mut().enumerate() {
                match item_paths(paths, index) {
                    Some(inner) => found |= prune(&inner, item),
                    None => *item = Value::Null,
                }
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
        _ if picks_a_number(paths, value) => true,
        _ => {
            *value = Value::Null;
            false
        }
    }
}

fn picks_a_number(paths: &[&str], value: &Value<'_>) -> bool {
    let picks = |path: &&str| {
        let ends_there = any_item_paths(&[path]).is_empty();
        let both = indexes(&[path]).zip(value.as_numbers());
        ends_there && both.is_some_and(|(indexes, numbers)| indexes[0] < numbers.len())
    };
    paths.iter().any(picks)
}

/// Turns the items that `paths` pick from a [pruned](prune) value into fields, such as `position[1]`.
pub(crate) fn name_items(paths: &[&str], value: &mut Value<'_>) {
    if !have_index(paths) {
        return;
    }
    let mut named = Vec::new();
    match value {
        _ if are_indexed(paths) => add(&mut named, "value".into(), paths, std::mem::take(value)),
        Value::List(items) => {
            return items.iter_mut().for_each(|it| name_items(&any_item_paths(paths), it));
        }
        Value::Struct(_) | Value::Map(_) => {
            for (name, field) in into_fields(std::mem::take(value)) {
                let inner = field_paths(paths, &name).unwrap_or_default();
                add(&mut named, name, &inner, field);
            }
        }
        _ => return,
    }
    *value = Value::Map(named);
}

fn add<'a>(
    named: &mut Vec<(Value<'a>, Value<'a>)>,
    name: String,
    paths: &[&str],
    mut it: Value<'a>,
) {
    match indexes(paths) {
        Some(_) if it.get(WRAPPED).is_some() => {
            if let Some((_, wrapped)) = into_fields(it).into_iter().rfind(|it| it.0 == WRAPPED) {
                add(named, name, paths, wrapped);
            }
        }
        Some(indexes) if !it.has_only_fields() => {
            for index in indexes {
                if let Some((item, inner)) = take_item(&mut it, index).zip(item_paths(paths, index))
                {
                    add(named, format!("{name}[{index}]"), &inner, item);
                }
            }
        }
        _ => {
            name_items(paths, &mut it);
            named.push((Value::Text(name.into()), it));
        }
    }
}

/// Takes what is at the end of `path` out of `value`. A path through a list gives a list.
pub(crate) fn take_at<'a>(path: &str, mut value: Value<'a>) -> Option<Value<'a>> {
    if path.is_empty() {
        return Some(value);
    }
    if value.fields().next().is_some() {
        // Of `a.b` and `a`, the path `a.b` means the second. Of two alike, the later counts.
        let mut fields = into_fields(value);
        fields.sort_by_key(|(name, _)| Reverse(name.len()));
        return fields
            .into_iter()
            .rev()
            .find_map(|(name, field)| take_at(within(path, &name)?, field));
    }
    let rest = any_item_paths(&[path]).first().copied().unwrap_or_default();
    match (indexes(&[path]), &mut value) {
        (Some(indexes), _) => take_at(rest, take_item(&mut value, indexes[0])?),
        (None, Value::List(items)) => {
            let found = Vec::from_iter(items.drain(..).map(|item| take_at(rest, item)));
            let is_there = found.is_empty() || found.iter().any(Option::is_some);
            is_there
                .then(|| Value::List(found.into_iter().map(Option::unwrap_or_default).collect()))
        }
        _ => None,
    }
}

fn take_item<'a>(list: &mut Value<'a>, index: usize) -> Option<Value<'a>> {
    match list {
        Value::List(items) => items.get_mut(index).map(std::mem::take),
        other => other.as_numbers()?.get(index).map(Value::Number),
    }
}

fn into_fields(value: Value<'_>) -> Vec<(String, Value<'_>)> {
    match value {
        Value::Struct(fields) => fields.into_iter().map(|(name, it)| (name.into(), it)).collect(),
        Value::Map(entries) => {
            entries.into_iter().filter_map(|(key, it)| Some((key.as_str()?.into(), it))).collect()
        }
        _ => Vec::new(),
    }
}
