//! What was passed over while types were loaded.

use std::path::PathBuf;

use super::TypeFileError;

/// Placing a note takes a pass over its file, and no one reads more than this.
const MOST_NOTES: usize = 100;

#[derive(Default)]
pub(super) struct Notes {
    listed: Vec<TypeFileError>,
    /// The file of the first that is not listed, and how many are not.
    others: Option<(PathBuf, usize)>,
}

impl Notes {
    /// Notes a fault, and what follows from it.
    pub(super) fn add(&mut self, fault: impl FnOnce() -> TypeFileError, outcome: &str) {
        match &mut self.others {
            Some((_, count)) => *count += 1,
            None if self.listed.len() < MOST_NOTES => self.listed.push(fault().leading_to(outcome)),
            None => self.others = Some((fault().path().to_owned(), 1)),
        }
    }

    pub(super) fn finish(mut self) -> Vec<TypeFileError> {
        self.listed.extend(self.others.map(|(path, count)| {
            TypeFileError::new(&path, format!("from here on, {count} more notes are not listed"))
        }));
        self.listed
    }
}
