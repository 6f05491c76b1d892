use std::ops::Range;

use crate::Dice;

/// An accident that befalls a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Harm {
    Flip {
        at: usize,
        bit: u8,
    },
    Overwrite(Range<usize>),
    Zero(Range<usize>),
    Truncate(usize),
    Insert {
        at: usize,
        length: usize,
    },
    Delete(Range<usize>),
    /// Repeats a range right after itself.
    Duplicate(Range<usize>),
    Pad(usize),
}

impl Harm {
    /// Harm that moves no byte of a file of `size` bytes. It often strikes just after one of the
    /// `landmarks`, as headers are a small target.
    pub fn in_place(dice: &mut Dice<'_>, size: usize, landmarks: &[usize]) -> Self {
        let range = Self::range(dice, size, landmarks);
        match dice.within(0..5) {
            0 | 1 => Self::Flip { at: range.start, bit: dice.within(0..8) as u8 },
            2 => Self::Overwrite(range),
            3 => Self::Zero(range),
            _ => Self::Truncate(range.start),
        }
    }

    /// Any harm.
    pub fn any(dice: &mut Dice<'_>, size: usize, landmarks: &[usize]) -> Self {
        let range = Self::range(dice, size, landmarks);
        match dice.within(0..10) {
            0 => Self::Insert { at: range.start, length: range.len() },
            1 => Self::Delete(range),
            2 => Self::Duplicate(range),
            3 => Self::Pad(range.len()),
            _ => Self::in_place(dice, size, landmarks),
        }
    }

    fn range(dice: &mut Dice<'_>, size: usize, landmarks: &[usize]) -> Range<usize> {
        let start = if !landmarks.is_empty() && dice.one_in(2) {
            dice.pick(landmarks) + dice.within(0..48)
        } else {
            dice.within(0..size)
        };
        let longest = dice.pick(&[8, 100, 5000, 70_000]);
        start.min(size)..(start + dice.within(1..longest)).min(size)
    }

    /// Does the harm.
    pub fn apply(&self, bytes: &mut Vec<u8>, dice: &mut Dice<'_>) {
        match self.clone() {
            Self::Flip { at, bit } => bytes.get_mut(at).into_iter().for_each(|it| *it ^= 1 << bit),
            Self::Overwrite(range) => {
                bytes[range.clone()].copy_from_slice(&dice.noise(range.len()));
            }
            Self::Zero(range) => bytes[range].fill(0),
            Self::Truncate(size) => bytes.truncate(size),
            Self::Insert { at, length } => drop(bytes.splice(at..at, dice.noise(length))),
            Self::Delete(range) => drop(bytes.drain(range)),
            Self::Duplicate(range) => {
                let copy = bytes[range.clone()].to_vec();
                bytes.splice(range.end..range.end, copy);
            }
            Self::Pad(length) => bytes.resize(bytes.len() + length, 0),
        }
    }
}
