//! A sequential step between parallel ones, at which no thread ever waits.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::lock;

/// Takes numbered items in any order, and works on them one at a time in the order of their numbers.
pub(crate) struct InOrder<State, Item>(Mutex<Queue<State, Item>>);

struct Queue<State, Item> {
    next: u64,
    early: BTreeMap<u64, Item>,
    /// Taken by the thread that is at work.
    state: Option<State>,
}

impl<State, Item> InOrder<State, Item> {
    pub(crate) fn new(state: State) -> Self {
        Self(Mutex::new(Queue { next: 0, early: BTreeMap::new(), state: Some(state) }))
    }

    /// The state, unless a panic has lost it.
    pub(crate) fn state(&mut self) -> Option<&mut State> {
        self.0.get_mut().ok()?.state.as_mut()
    }

    /// Works on `item` if its turn has come, and on any that waited for it. Otherwise leaves it for
    /// the thread that brings the missing one.
    pub(crate) fn submit(
        &self,
        number: u64,
        item: Item,
        mut work: impl FnMut(&mut State, u64, Item),
    ) {
        let mut queue = lock(&self.0);
        queue.early.insert(number, item);
        let Some(mut state) = queue.state.take() else { return };
        loop {
            let number = queue.next;
            let Some(item) = queue.early.remove(&number) else { break };
            queue.next += 1;
            drop(queue);
            work(&mut state, number, item);
            queue = lock(&self.0);
        }
        queue.state = Some(state);
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn items_are_worked_on_in_order_whatever_order_they_come_in() {
        let mut seen = Vec::new();
        let step = InOrder::new(&mut seen);
        (0..1000u32).into_par_iter().rev().for_each(|number| {
            step.submit(number.into(), number, |seen, _, item| seen.push(item));
        });
        assert_eq!(seen, Vec::from_iter(0..1000));
    }
}
