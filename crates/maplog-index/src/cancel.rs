//! Where long work looks at its flag, and how it says that it stopped.

use std::path::Path;
use std::sync::LazyLock;

use maplog_core::{CancelFlag, Damage, DamageKind, Error, ErrorKind};

use crate::{Item, Items};

/// How many items a walk that has no batches of its own gives between two looks at the flag.
const ITEMS_PER_LOOK: u32 = 4096;

/// Work stopped for its flag, and left nothing behind.
#[derive(Debug)]
pub(crate) struct Cancelled;

/// The flag that some work heeds, and the log to name if it stops.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cancel<'a> {
    pub(crate) flag: &'a CancelFlag,
    pub(crate) log: &'a Path,
}

impl<'a> Cancel<'a> {
    /// For work whose answer could not say that it was cut short.
    pub(crate) fn never() -> Self {
        static UNSET: LazyLock<CancelFlag> = LazyLock::new(CancelFlag::new);
        Self { flag: &UNSET, log: Path::new("") }
    }

    pub(crate) fn check(self) -> Result<(), Cancelled> {
        if self.flag.is_cancelled() { Err(Cancelled) } else { Ok(()) }
    }

    pub(crate) fn error(self) -> Error {
        Error::new(self.log, ErrorKind::Cancelled)
    }

    pub(crate) fn damage(self) -> Damage {
        maplog_core::cancel::damage(self.log)
    }

    /// All that a walk gives if it is cancelled before its first item.
    pub(crate) fn only_item(self) -> Items<'a, 'a> {
        Box::new(std::iter::once(Err(self.damage())))
    }

    /// The items of each of `batches`, with a look at the flag before each.
    pub(crate) fn between_batches(
        self,
        batches: impl Iterator<Item: Iterator<Item = Item<'a>> + Send + 'a> + Send + 'a,
    ) -> Items<'a, 'a> {
        let (mut batches, mut current) = (Some(batches), None);
        Box::new(std::iter::from_fn(move || {
            loop {
                if let Some(item) = current.as_mut().and_then(Iterator::next) {
                    return Some(item);
                }
                current = Some(batches.as_mut()?.next()?);
                if self.flag.is_cancelled() {
                    (batches, current) = (None, None);
                    return Some(Err(self.damage()));
                }
            }
        }))
    }

    /// `items`, with a look at the flag now and then. None is taken that is not passed on, and none
    /// after one that says itself that the work was cancelled.
    pub(crate) fn now_and_then(
        self,
        items: impl Iterator<Item = Item<'a>>,
    ) -> impl Iterator<Item = Item<'a>> {
        let (mut items, mut until_look) = (Some(items), 0);
        std::iter::from_fn(move || {
            let rest = items.as_mut()?;
            if until_look == 0 {
                if self.flag.is_cancelled() {
                    items = None;
                    return Some(Err(self.damage()));
                }
                until_look = ITEMS_PER_LOOK;
            }
            until_look -= 1;
            let item = rest.next();
            if matches!(&item, Some(Err(loss)) if is_cancellation(loss)) {
                items = None;
            }
            item
        })
    }
}

/// Whether `loss` is the one that ends cancelled work.
pub(crate) fn is_cancellation(loss: &Damage) -> bool {
    loss.kind() == DamageKind::Cancelled
}
