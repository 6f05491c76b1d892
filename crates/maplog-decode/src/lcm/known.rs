//! The types that each fingerprint may stand for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;

use super::catalog::Catalog;
use crate::plan::Plan;

pub(super) type Table = HashMap<u64, Known>;

/// The types with one fingerprint.
#[derive(Debug, Clone, Default)]
pub(super) struct Known {
    /// Those of all the `layouts`, in order.
    pub(super) names: Vec<String>,
    /// Those of the best rank.
    pub(super) layouts: Vec<Layout>,
    /// The rest, which count only for whoever names one.
    outranked: Vec<Layout>,
}

/// Types that differ only in their names, and are read alike.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    /// Each with its instance in the catalog.
    pub(super) names: BTreeMap<String, usize>,
    pub(super) plan: Arc<Plan>,
    pub(super) catalog: Arc<Catalog>,
    pub(super) rank: Rank,
    /// Whether its writer may have used either byte order.
    pub(super) is_order_open: bool,
    /// The definitions of the messages that its byte fields were said to hold.
    pub(super) embedded: Vec<Arc<str>>,
}

/// One type is often there in several forms, which must not make its fingerprint ambiguous. The
/// lowest is believed, and that is what lcm-gen would make of the `.lcm` files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub(super) source: Source,
    pub(super) is_skymarshals: bool,
    /// Whether an array has `[]`, which hashes as if its size were a member.
    pub(super) hides_sizes: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Lcm,
    /// Generated Python, together with any `.lcm` files.
    Python,
    Zcm,
}

impl Known {
    /// `None` if there are no layouts.
    pub(super) fn new(mut layouts: Vec<Layout>) -> Option<Self> {
        layouts
            .sort_by(|a, b| a.rank.cmp(&b.rank).then_with(|| a.names.keys().cmp(b.names.keys())));
        let best = layouts.first()?.rank;
        let outranked = layouts.split_off(layouts.partition_point(|it| it.rank == best));
        let names = BTreeSet::from_iter(layouts.iter().flat_map(|it| it.names.keys()));
        Some(Self { names: names.into_iter().cloned().collect(), layouts, outranked })
    }

    /// `None` unless there is just one layout.
    #[inline(always)]
    pub(super) fn plan(&self) -> Option<&Arc<Plan>> {
        if let [only] = &self.layouts[..] { Some(&only.plan) } else { None }
    }

    /// Best first.
    pub(super) fn all_layouts(&self) -> impl Iterator<Item = &Layout> {
        self.layouts.iter().chain(&self.outranked)
    }

    pub(super) fn all_layouts_mut(&mut self) -> impl Iterator<Item = &mut Layout> {
        self.layouts.iter_mut().chain(&mut self.outranked)
    }

    pub(super) fn all_names(&self) -> impl Iterator<Item = &String> {
        self.all_layouts().flat_map(|it| it.names.keys())
    }

    /// `None` unless one layout is the best with a type of this full name.
    pub(super) fn layout_of(&self, name: &str) -> Option<&Layout> {
        let mut layouts = self.all_layouts().filter(|it| it.names.contains_key(name));
        let best = layouts.next()?;
        layouts.next().is_none_or(|it| it.rank != best.rank).then_some(best)
    }

    /// Those of the types that have one of `names`, if any has.
    pub(super) fn among(&self, names: &BTreeSet<String>) -> Option<Self> {
        self.map(|it| it.among(names))
    }

    /// With each layout as `change` makes it, if any is left.
    fn map(&self, change: impl FnMut(&Layout) -> Option<Layout>) -> Option<Self> {
        Self::new(self.all_layouts().filter_map(change).collect())
    }
}

impl Layout {
    /// With only those of its types that have one of `names`, if any has.
    pub(super) fn among(&self, names: &BTreeSet<String>) -> Option<Self> {
        let kept = names.iter().filter_map(|it| Some((it.clone(), *self.names.get(it)?)));
        let names = BTreeMap::from_iter(kept);
        let (plan, catalog) = (Arc::clone(&self.plan), Arc::clone(&self.catalog));
        let embedded = self.embedded.clone();
        (!names.is_empty()).then_some(Self { names, plan, catalog, embedded, ..*self })
    }

    /// In this byte order, if its own is open.
    pub(super) fn in_order(&self, big_endian: bool) -> Self {
        match self.names.values().next() {
            Some(&instance) if self.is_order_open => {
                Self { plan: self.catalog.plan(instance, big_endian), ..self.clone() }
            }
            _ => self.clone(),
        }
    }
}

/// `table` with each layout as `change` makes it.
pub(super) fn map(table: &Table, mut change: impl FnMut(&Layout) -> Option<Layout>) -> Table {
    table.iter().filter_map(|(key, known)| Some((*key, known.map(&mut change)?))).collect()
}

/// The first few of `names`, for a message.
pub(super) fn listed(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 8;
    let mut names = names.into_iter();
    let shown =
        Vec::from_iter(names.by_ref().take(SHOWN).map(|it| format!("{:.200}", it.as_ref())));
    shown.join(", ") + if names.next().is_some() { " and more" } else { "" }
}
