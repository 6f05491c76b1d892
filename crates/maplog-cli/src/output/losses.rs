//! Reporting damage as it is met.

use maplog::Damage;

use crate::console::Console;
use crate::failure::Outcome;
use crate::input::InputArgs;

/// Lists losses up to the limit, and counts the rest.
pub(crate) struct Losses<'c> {
    console: &'c Console,
    count: u64,
    most_listed: u64,
}

impl<'c> Losses<'c> {
    pub(crate) fn new(console: &'c Console, input: &InputArgs) -> Self {
        Self { console, count: 0, most_listed: input.limits().damage_entries as u64 }
    }

    pub(crate) fn lists_the_next(&self) -> bool {
        self.count < self.most_listed
    }

    pub(crate) fn report(&mut self, loss: &Damage) {
        if self.lists_the_next() {
            self.console.damage(loss);
        }
        self.count += 1;
    }

    pub(crate) fn finish(self) -> Outcome {
        self.console.clear_progress();
        self.console.unlisted_damage(self.count.saturating_sub(self.most_listed));
        Outcome::of(self.count)
    }
}
