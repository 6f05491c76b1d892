use std::ops::Range;

/// A source of choices: a script of bytes while it lasts, then a seeded generator.
#[derive(Debug)]
pub struct Dice<'a> {
    script: &'a [u8],
    rng: fastrand::Rng,
}

impl<'a> Dice<'a> {
    /// Choices that follow from `seed`.
    pub fn seeded(seed: u64) -> Self {
        Self { script: &[], rng: fastrand::Rng::with_seed(seed) }
    }

    /// Choices that a fuzzer steers.
    pub fn scripted(script: &'a [u8]) -> Self {
        Self { script, ..Self::seeded(0) }
    }

    /// A number in `range`; its start if it is empty.
    pub fn within(&mut self, range: Range<usize>) -> usize {
        let choices = range.len().max(1);
        let wanted = (choices - 1).checked_ilog(256).map_or(0, |power| power as usize + 1);
        let Some((bytes, rest)) = self.script.split_at_checked(wanted) else {
            return range.start + self.rng.usize(..choices);
        };
        self.script = rest;
        range.start + bytes.iter().fold(0, |value, &byte| value << 8 | usize::from(byte)) % choices
    }

    /// A signed number in `range`.
    pub fn signed(&mut self, range: Range<i64>) -> i64 {
        let offset = self.within(0..range.end.abs_diff(range.start) as usize);
        range.start.saturating_add_unsigned(offset as u64)
    }

    /// True about once in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.within(0..times) == times - 1
    }

    /// One of `choices`.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.within(0..choices.len())].clone()
    }

    /// Random bytes, which never use up the script.
    pub fn noise(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.rng.fill(&mut bytes);
        bytes
    }
}
