//! File names as the formats' rules see them.

use std::cmp::Ordering;
use std::path::Path;

/// How the name of the hidden folder starts in which an output is written.
pub const STAGING_PREFIX: &str = ".maplog";

/// The file's name without `.gz` or `.zst`.
pub fn plain_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let plain = [".gz", ".zst"].iter().find_map(|ending| name.strip_suffix(ending));
    plain.unwrap_or(&name).to_owned()
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// What the parts of a split log, such as `drive.00` and `drive.01`, have in common.
pub(crate) fn without_part_number(name: &str) -> &str {
    name.rsplit_once('.').filter(|(_, number)| is_digits(number)).map_or(name, |(stem, _)| stem)
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Sorts names with their runs of digits compared as numbers: `run.9` before `run.10`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct NaturalKey<'a>(pub(crate) &'a str);

impl<'a> NaturalKey<'a> {
    fn parts(self) -> impl Iterator<Item = (usize, &'a [u8])> {
        let runs = self.0.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        runs.map(|run| {
            if !run.iter().all(u8::is_ascii_digit) {
                return (usize::MAX, run);
            }
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            (digits.len(), digits)
        })
    }
}

impl Ord for NaturalKey<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.parts().cmp(other.parts()).then_with(|| self.0.cmp(other.0))
    }
}

impl PartialOrd for NaturalKey<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_sort_as_numbers_of_any_size() {
        let sorted = ["a", "a.2", "a.09", "a.9", "a.10", "a.99999999999999999999999", "a.b", "b.1"];
        let mut names = sorted;
        names.reverse();
        names.sort_by_key(|name| NaturalKey(name));
        assert_eq!(names, sorted);
    }
}
