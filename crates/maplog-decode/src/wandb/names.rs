//! What a table calls its columns. It is settled for the whole log, so no selection changes it.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::items::OF_EVERY_STEP;
use super::metric_name::plain;

/// The [keys](super::metric_name) of a table's values, in order of appearance.
pub(super) type Keys = IndexSet<String, foldhash::fast::RandomState>;

#[derive(Debug, Default)]
pub(super) struct Names {
    /// In the columns' order.
    pub(super) labels: Keys,
    /// Each key's place among those.
    places: HashMap<String, usize>,
    /// The labels in lowercase, which is how SQL compares them.
    taken: HashSet<String>,
}

impl Names {
    /// A key loses its quotes, unless it needs them to differ from another.
    pub(super) fn new(keys: &Keys) -> Self {
        let mut sharers = HashMap::<String, usize>::default();
        for key in keys {
            *sharers.entry(plain(key).unwrap_or_else(|| key.clone())).or_default() += 1;
        }
        let mut names = Self::default();
        for key in keys {
            let label = plain(key).filter(|it| sharers.get(it) == Some(&1) && !keys.contains(it));
            let label = label.unwrap_or_else(|| key.clone());
            names.taken.insert(label.to_lowercase());
            names.places.insert(key.clone(), names.labels.insert_full(label).0);
        }
        names
    }

    /// The same by name, after those that place a step. Newer writers give a step's values in any order.
    pub(super) fn sorted(mut keys: Keys) -> Self {
        keys.sort_by_cached_key(|key| {
            let first = OF_EVERY_STEP.iter().position(|it| it == key);
            (first.unwrap_or(usize::MAX), key.replace('"', ""))
        });
        Self::new(&keys)
    }

    /// The place and the name of the column for `key`. One that a followed run has gained comes last.
    pub(super) fn column(&self, key: String) -> (usize, String) {
        match self.places.get(&key) {
            Some(&place) => (place, self.labels[place].clone()),
            None => {
                let label = plain(&key).filter(|it| !self.labels.contains(it));
                (usize::MAX, label.unwrap_or(key))
            }
        }
    }

    /// `name`, with as many underscores before it as it takes to differ from the run's own names.
    pub(super) fn giving_way(&self, name: &str) -> String {
        let mut name = name.to_owned();
        while self.taken.contains(&name) {
            name.insert(0, '_');
        }
        name
    }
}
