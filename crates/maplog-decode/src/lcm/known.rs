//! The types that each fingerprint may stand for.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use crate::plan::Plan;

pub(super) type Table = HashMap<u64, Known>;

/// The types with one fingerprint.
#[derive(Debug, Clone, Default)]
pub(super) struct Known {
    /// Those of all the layouts, in order.
    pub(super) names: Vec<String>,
    pub(super) layouts: Vec<Layout>,
}

/// Types that differ only in their names, and are read alike.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    pub(super) names: BTreeSet<String>,
    pub(super) plan: Arc<Plan>,
}

impl Known {
    pub(super) fn new(mut layouts: Vec<Layout>) -> Self {
        layouts.sort_by(|one, other| one.names.cmp(&other.names));
        let names = BTreeSet::from_iter(layouts.iter().flat_map(|it| &it.names));
        Self { names: names.into_iter().cloned().collect(), layouts }
    }

    /// `None` unless there is just one layout.
    #[inline(always)]
    pub(super) fn plan(&self) -> Option<&Arc<Plan>> {
        if let [only] = &self.layouts[..] { Some(&only.plan) } else { None }
    }

    /// `None` unless just one layout has a type of this full name.
    pub(super) fn plan_of(&self, name: &str) -> Option<&Arc<Plan>> {
        let mut layouts = self.layouts.iter().filter(|it| it.names.contains(name));
        if let (Some(only), None) = (layouts.next(), layouts.next()) {
            Some(&only.plan)
        } else {
            None
        }
    }

    /// Those of the types that have one of `names`, if any has.
    pub(super) fn among(&self, names: &BTreeSet<String>) -> Option<Self> {
        let narrow = |it: &Layout| Layout { names: &it.names & names, plan: Arc::clone(&it.plan) };
        let layouts = self.layouts.iter().map(narrow).filter(|it| !it.names.is_empty());
        Some(Self::new(layouts.collect())).filter(|it| !it.layouts.is_empty())
    }
}

/// The first few of `names`, for a message.
pub(super) fn listed(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 8;
    let mut names = names.into_iter();
    let shown =
        Vec::from_iter(names.by_ref().take(SHOWN).map(|it| format!("{:.200}", it.as_ref())));
    shown.join(", ") + if names.next().is_some() { " and more" } else { "" }
}
