//! A file that is scanned while it arrives must read as it does whole.

use std::convert::Infallible;
use std::fs;

use maplog::internal::open_once;
use maplog::{Log, OpenOptions, Selection};

use crate::{Seen, seen};

/// The items of one parallel scan, which is all that a flow allows.
fn scan_once(log: &Log, selection: &Selection) -> Vec<Seen> {
    let mut items = Vec::new();
    let Ok(()) = selection.query(log).expect("a query").for_each_batch::<_, Infallible>(
        |batch| Vec::from_iter(batch.records().map(seen)),
        |more, _| {
            items.extend(more);
            Ok(())
        },
    );
    items
}

/// Reads the file `stored` with the options `whole`, and then with `flowing` as it arrives. Returns
/// whether it was scanned in rounds.
pub fn check_flow(
    name: &str,
    stored: &[u8],
    [whole, flowing]: [&OpenOptions; 2],
    selection: &Selection,
) -> bool {
    let folder = tempfile::tempdir().expect("a folder");
    let path = folder.path().join(name);
    fs::write(&path, stored).expect("a writable folder");
    let Ok(whole) = whole.clone().split_size(1 << 20).open(&path) else { return false };
    let log = open_once(selection, &flowing.clone().mmap(false), [&path], false).expect("a log");
    let (items, expected) = (scan_once(&log, selection), scan_once(&whole, selection));
    log.check_unchanged().expect("all was read");
    let difference = items.iter().zip(&expected).find(|(one, other)| one != other);
    assert_eq!((difference, items.len()), (None, expected.len()), "{name}");
    assert_eq!((log.size(), log.files()[0].variant()), (whole.size(), whole.files()[0].variant()));
    // A flow cannot be read twice, and says so.
    log.verify();
    log.check_unchanged().is_err()
}
