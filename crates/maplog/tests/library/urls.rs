//! Logs in a bucket, fetched whole or only as they are read.

mod bucket;

use std::convert::Infallible;
use std::fs;
use std::path::Path;

use maplog::decode::Decoder;
use maplog::export::Target;
use maplog::internal::lazy::lazily;
use maplog::internal::open_once;
use maplog::table::Table;
use maplog::write::Output;
use maplog::{
    Damage, ErrorKind, Format, IndexFile, Log, OpenOptions, PortableSplit, Record, Selection,
};
use maplog_testkit::{Dice, Payloads, Specimen, for_seeds, seen};

use self::bucket::{Bucket, url};
use crate::support::{Case, append, fault, gzip, lcm_log};

/// The items as text, in which a URL is the path of its file.
fn shown<'a>(items: impl IntoIterator<Item = Result<Record<'a>, Damage>>) -> Vec<String> {
    let show = |item: Result<Record<'a>, Damage>| match seen(item) {
        maplog_testkit::Seen::Record { index, position, content } => {
            let (stream, payload) = (content.stream, crc32c::crc32c(&content.payload));
            format!("{index} {position} {stream:?} {:?} {payload}", content.time_ns)
        }
        other => format!("{other:?}").replace("s3://logs", ""),
    };
    items.into_iter().map(show).collect()
}

fn values(log: &Log, mut decoder: Decoder) -> Vec<String> {
    let value = |it: Record<'_>| format!("{:?}", decoder.decode(&it)).replace("s3://logs", "");
    log.records().flatten().take(50).map(value).collect()
}

/// Options with an index of the log at `path`, which is stored in the bucket.
fn indexed(options: OpenOptions, path: &Path, folder: &Path) -> OpenOptions {
    let options = options.index_file(IndexFile::At(url(&folder.join("index.mlix"))));
    options.open(url(path)).unwrap().index().unwrap().store().unwrap();
    options
}

/// Each reading is of a log that is opened anew, so that it cannot lean on what another fetched.
fn check_lazy_readings(local: &Log, path: &Path, options: &OpenOptions, dice: &mut Dice<'_>) {
    let open = |options: &OpenOptions| lazily(options.clone()).open(url(path)).unwrap();
    let (index, what) = (local.index().unwrap(), path.display());
    let remote = open(options);
    let stored = remote.stored_index().unwrap();
    assert_eq!(stored.len(), index.len());
    let numbers = [index.len().saturating_sub(1), dice.within(0..index.len() as usize + 1) as u64];
    for number in numbers.into_iter().filter(|&it| it < index.len()) {
        let [ours, theirs] = [stored, index].map(|it| shown([Ok(it.get_checked(number).unwrap())]));
        assert_eq!(ours, theirs, "{what}");
    }

    let mut selections = vec!["head=2".to_owned(), "tail=3".to_owned()];
    if let Ok(record) = index.get(numbers[1]) {
        selections.extend(record.time_ns().map(|time| format!("start=@{time}ns&head=5")));
        selections.extend(record.time_ns().map(|_| "start=+1s&end=+2s&order=time".to_owned()));
        selections.extend(record.sequence().map(|it| format!("sequence={it}")));
    }
    for text in selections {
        let (selection, remote) = (text.parse::<Selection>().unwrap(), open(options));
        let [ours, theirs] = [&remote, local].map(|it| selection.query(it).ok().map(shown));
        assert_eq!(ours, theirs, "{what}: {text}");
    }

    let splits = remote.query().splits(local.size() as usize / 3).unwrap();
    let alone = options.clone().index_file(IndexFile::None);
    let read = |split: &PortableSplit| {
        let sent = PortableSplit::from_bytes(&split.to_bytes()).unwrap();
        shown(open(&alone).query().within(&sent).unwrap())
    };
    assert_eq!(Vec::from_iter(splits.iter().flat_map(read)), shown(local.records()), "{what}");
}

#[test]
fn real_logs_read_as_their_files_do() {
    let (bucket, mut dice) = (Bucket::start(), Dice::seeded(0));
    for case in Case::all() {
        let (path, folder) = (case.path().canonicalize().unwrap(), tempfile::tempdir().unwrap());
        let local = Log::options().index_file(IndexFile::None).open(&path).unwrap();
        let (remote, what) = (bucket.options().open(url(&path)).unwrap(), path.display());
        assert_eq!(shown(remote.records()), shown(local.records()), "{what}");
        assert_eq!(values(&remote, case.decoder()), values(&local, case.decoder()), "{what}");
        let [ours, theirs] = [&remote, &local].map(|it| it.verify().warnings.into_iter().map(Err));
        assert_eq!(shown(ours), shown(theirs), "{what}");
        // A smaller one is fetched whole.
        if local.size() > 40_000 {
            let options = indexed(bucket.options().split_size(8192), &path, folder.path());
            check_lazy_readings(&local, &path, &options, &mut dice);
        }
    }
}

#[test]
fn real_logs_are_the_same_while_they_arrive() {
    let bucket = Bucket::start();
    let scan = |log: &Log| {
        let mut items = Vec::new();
        let Ok(()) = log.query().for_each_batch::<_, Infallible>(
            |batch| shown(batch.records()),
            |more, _| {
                items.extend(more);
                Ok(())
            },
        );
        log.check_unchanged().unwrap();
        items
    };
    for case in Case::all() {
        let path = case.open().files()[0].path().canonicalize().unwrap();
        let Ok(local) = Log::open(&path) else { continue };
        let options = bucket.options().split_size(8192);
        let remote = open_once(&Selection::new(), &options, [url(&path)], false).unwrap();
        assert_eq!(scan(&remote), scan(&local), "{}", path.display());
    }
}

#[test]
fn what_is_not_fetched_changes_no_answer_whatever_the_damage() {
    let bucket = Bucket::start();
    for_seeds(6, |dice| {
        for &format in Format::ALL {
            let mut specimen = Specimen::with_records(format, Payloads::Deceptive, 400, dice);
            specimen.harm(4, dice);
            let folder = tempfile::tempdir().unwrap();
            let path = specimen.save(folder.path());
            let local = Log::options().format(format).open(&path).unwrap();
            let options = bucket.options().format(format).split_size(dice.within(500..50_000));
            check_lazy_readings(&local, &path, &indexed(options, &path, folder.path()), dice);
        }
    });
}

#[test]
fn prefixes_and_globs_are_fleets() {
    let (bucket, folder) = (Bucket::start(), tempfile::tempdir().unwrap());
    let log =
        |first: i64| lcm_log(&Vec::from_iter((first..first + 9).map(|it| (it, &[7; 500][..]))));
    let files = [
        ("06-9/rover/a.lcmlog", log(0)),
        ("06-10/b.lcmlog.gz", gzip(&log(100))),
        ("06-10/notes.txt", b"It rained.".into()),
        ("06-11/c.lcmlog", b"This is no log at all.".into()),
        ("07-1/[d].lcmlog", log(200)),
    ];
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, bytes)).unwrap();
    }
    let told = |log: Log| {
        let runs = Vec::from_iter(log.files().iter().map(|it| format!("{:?}", it.run())));
        let notices = format!("{:?}", log.notices()).replace("s3://logs", "");
        (runs, notices, shown(log.records()))
    };
    for name in ["", "**/*.lcmlog*", "06-*/", "06-1{0,1}/*", "07-1/[d].lcmlog"] {
        let path = folder.path().join(name);
        let local = told(Log::open(&path).unwrap());
        for options in [bucket.options(), lazily(bucket.options())] {
            assert_eq!(told(options.open(url(&path)).unwrap()), local, "{name}");
        }
    }
    let refusal = bucket.options().open(url(&folder.path().join("*.none"))).unwrap_err();
    assert!(refusal.to_string().starts_with("s3://") && refusal.to_string().contains("no match"));

    let (local, elsewhere) = (Log::open(folder.path()).unwrap(), tempfile::tempdir().unwrap());
    let options = indexed(bucket.options(), folder.path(), elsewhere.path());
    check_lazy_readings(&local, folder.path(), &options, &mut Dice::seeded(1));
}

/// 8 MB in 8,000 events, a millisecond apart, with garbage a third of the way in.
fn large_log(folder: &Path) -> std::path::PathBuf {
    let mut bytes = lcm_log(&Vec::from_iter((0..8000).map(|it| (it * 1000, &[7; 971][..]))));
    bytes[2_500_000..2_500_100].fill(1);
    fs::write(folder.join("large.lcmlog"), bytes).unwrap();
    folder.join("large.lcmlog")
}

#[test]
fn lookups_queries_and_splits_fetch_little_more_than_their_records() {
    let (bucket, folder) = (Bucket::start(), tempfile::tempdir().unwrap());
    let path = large_log(folder.path());
    let options = indexed(bucket.options(), &path, folder.path());
    let open = || lazily(options.clone()).open(url(&path)).unwrap();
    bucket.take_sent();
    assert_eq!(open().stored_index().unwrap().get(5000).unwrap().sequence(), Some(5001));
    assert!(bucket.take_sent() < 100_000);

    let selection: Selection = "start=+6s&end=+6100ms".parse().unwrap();
    assert_eq!(selection.query(&open()).unwrap().records().flatten().count(), 100);
    assert!(bucket.take_sent() < 700_000);

    let splits = open().query().splits(1).unwrap();
    assert!(bucket.take_sent() < 80_000);
    let count = |split| open().query().within(split).unwrap().records().flatten().count();
    assert_eq!((splits.len(), splits.iter().map(count).sum::<usize>()), (4, 7999));
    assert!(bucket.take_sent() < 8_400_000);
}

#[test]
fn a_fetch_that_fails_is_an_error_and_no_damage() {
    let (bucket, folder) = (Bucket::start(), tempfile::tempdir().unwrap());
    let path = large_log(folder.path());
    let options = indexed(bucket.options(), &path, folder.path());
    let [looked_up, queried, scanned] =
        [(); 3].map(|()| lazily(options.clone()).open(url(&path)).unwrap());
    let split = looked_up.query().splits(1).unwrap().remove(1);
    append(&path, b"more");

    assert!(looked_up.stored_index().unwrap().get(7000).is_err());
    assert!(looked_up.check_unchanged().unwrap_err().to_string().contains("object changed"));
    let target = Target::new(Output::new(folder.path().join("out.csv")));
    for query in [queried.query().sequence(7000..), scanned.query()] {
        let is_real = |loss: Damage| assert_eq!(loss.range().start, 2_500_000);
        let failure = Table::raw().export(&query, &target, is_real).unwrap_err();
        assert!(failure.to_string().contains("object changed"), "{failure}");
        assert!(!target.output.path.exists());
    }
    let later = lazily(bucket.options()).open(url(&path)).unwrap();
    assert!(matches!(later.query().within(&split).unwrap_err().kind(), ErrorKind::Changed(_)));
}

#[test]
fn a_shard_that_cannot_be_fetched_is_an_error() {
    let (bucket, folder) = (Bucket::start(), tempfile::tempdir().unwrap());
    let path = large_log(folder.path());
    let options = indexed(bucket.options().split_size(10_000), &path, folder.path());
    let log = lazily(options).open(url(&path)).unwrap();
    fs::remove_file(folder.path().join("index.mlix")).unwrap();
    let failure = log.query().sequence(1000..1001).index().unwrap_err();
    assert_eq!(failure.path(), url(&folder.path().join("index.mlix")));
    assert_eq!(log.notices(), []);
}

#[test]
fn a_stale_index_is_done_without_and_stored_anew() {
    let (bucket, folder) = (Bucket::start(), tempfile::tempdir().unwrap());
    let path = large_log(folder.path());
    let options = indexed(bucket.options(), &path, folder.path());
    let open = || lazily(options.clone()).open(url(&path)).unwrap();
    fs::write(&path, lcm_log(&vec![(1, &[8; 2000][..]); 5000])).unwrap();
    let log = open();
    assert!(log.stored_index().is_none() && log.notices()[0].message().contains("stale"));
    log.index().unwrap().store().unwrap();
    assert_eq!(open().stored_index().unwrap().len(), 5000);
}

#[test]
fn an_index_replaces_no_other_object() {
    let (bucket, folder) = (Bucket::start(), tempfile::tempdir().unwrap());
    let path = large_log(folder.path());
    let log = bucket.options().index_file(IndexFile::At(url(&path))).open(url(&path)).unwrap();
    let refusal = log.index().unwrap().store().unwrap_err();
    assert!(matches!(refusal.kind(), ErrorKind::WouldReplace(_)));
    assert_eq!(path.metadata().unwrap().len(), 8_000_000);
}

#[test]
fn a_database_goes_by_its_folder_in_the_bucket() {
    let (bucket, path) = (Bucket::start(), fault("leveldb/rocksdb-families/000014.log"));
    let expected = values(&Log::open(&path).unwrap(), Decoder::new());
    let alone = Log::options().open_bytes("000014.log", fs::read(&path).unwrap()).unwrap();
    assert_ne!(values(&alone, Decoder::new()), expected);
    for options in [bucket.options(), lazily(bucket.options())] {
        assert_eq!(values(&options.open(url(&path)).unwrap(), Decoder::new()), expected);
    }
}
