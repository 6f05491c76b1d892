//! Parts of a log that are read by themselves.

use maplog::{IndexFile, Log};
use maplog_testkit::seen;

use crate::support::Case;

#[test]
fn splits_read_alone_give_the_whole_log() {
    for case in Case::all() {
        for size in [300, 40_000] {
            let planner = Log::options()
                .split_size(size / 3)
                .index_file(IndexFile::None)
                .open(case.path())
                .unwrap();
            let reader = case.open();
            let middle =
                planner.index().unwrap().span_ns().map(|it| it.start().midpoint(*it.end()));
            for start in [None, middle] {
                let select = |log| {
                    start.into_iter().fold(Log::query(log), |query, start| query.time(start..))
                };
                let splits = select(&planner).splits(size).unwrap();
                let parts = splits.iter().flat_map(|split| select(&reader).within(split).unwrap());
                assert!(
                    parts.map(seen).eq(select(&reader).records().map(seen)),
                    "{} by {size}",
                    case.folder.display()
                );
            }
        }
    }
}
