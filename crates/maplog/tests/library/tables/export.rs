//! Tables as files. The command's tests cover pipes, and what may be replaced.

use std::fs;
use std::path::Path;

use maplog::arrow::{Column, LayoutError};
use maplog::arrow::{FileFormat, FileWriter};
use maplog::decode::{Decoder, Projection};
use maplog::export::{ExportError, ExportFormat, Exported, Target};
use maplog::table::{Note, PayloadEncoding, Table};
use maplog::write::Output;
use maplog::{CancelFlag, ErrorKind, Log, Query, QueryError};
use maplog_testkit::{batches, lcm_log_of};

use crate::support::{Case, open};

fn to(path: impl AsRef<Path>) -> Target {
    Target::new(Output::new(path.as_ref()))
}

fn export(query: &Query<'_>, table: &Table, path: impl AsRef<Path>) -> Exported {
    table.export(query, &to(path), |loss| panic!("{loss}")).unwrap()
}

#[test]
fn files_hold_the_batches_and_the_csv_of_their_table() {
    let folder = tempfile::tempdir().unwrap();
    let case = Case::named("lcm/python-all-types");
    let log = case.open();
    let query = log.query().stream("PATH");
    for (name, table) in [("raw", Table::raw()), ("decoded", Table::decoded(case.decoder()))] {
        let path = folder.path().join(name);
        let layout = table.layout(&query).unwrap().plain_binary(true);
        for (extension, format) in [("parquet", FileFormat::Parquet), ("Feather", FileFormat::Ipc)]
        {
            let mut writer = FileWriter::new(Vec::new(), format, layout.schema()).unwrap();
            batches(&layout, &query).0.iter().for_each(|batch| writer.write(batch).unwrap());
            let exported = export(&query, &table, path.with_extension(extension));
            assert_eq!((exported.records, exported.rows, exported.is_folder), (2, 2, false));
            assert_eq!(exported.files, [path.with_extension(extension)]);
            assert!(fs::read(&exported.files[0]).unwrap() == writer.finish().unwrap());
        }
        let csv = table.csv(&query).unwrap();
        let mut text = csv.header().to_vec();
        let filled = query.for_each_page(
            || csv.page(b"left over".to_vec()),
            |page| {
                text.extend(page.contents.bytes);
                Ok::<_, maplog::Error>(())
            },
        );
        filled.unwrap();
        let exported = export(&query, &table, path.with_extension("csv"));
        assert!(fs::read(&exported.files[0]).unwrap() == text);
    }
}

#[test]
fn batches_and_csv_have_the_same_columns_in_the_same_order() {
    let case = Case::named("lcm/python-all-types");
    let log = case.open();
    let names = |table: Table| {
        let query = log.query().stream("PATH");
        let schema = table.layout(&query).unwrap().schema();
        let names = Vec::from_iter(schema.fields().iter().map(|it| it.name().as_str()));
        let header = table.csv(&query).unwrap().header().trim_ascii_end().to_vec();
        [names.join(","), String::from_utf8(header).unwrap()]
    };
    let own = [Column::Time, Column::Index, Column::Time];
    assert_eq!(names(Table::raw().with_columns(own)), ["time,index", "time_ns,index"]);
    assert_eq!(
        names(Table::raw().with_payload(PayloadEncoding::None)),
        ["index,stream,sequence,time,length", "index,stream,sequence,time_ns,length"]
    );
    let decoded = Table::decoded(case.decoder()).with_fields(Projection::new(["origin.alt"]));
    assert_eq!(
        names(decoded.with_payload(PayloadEncoding::Hex).with_columns([Column::File])),
        ["file,payload,origin,error", "file,payload,origin.alt,error"]
    );
}

#[test]
fn decoded_streams_get_a_file_each_with_their_own_rows() {
    let folder = tempfile::tempdir().unwrap();
    let case = Case::named("lcm/python-all-types");
    let (log, table) = (case.open(), Table::decoded(case.decoder()));
    let all = export(&log.query(), &table, folder.path().join("all.csv"));
    let streams = log.index().unwrap().streams().count();
    assert!(all.is_folder && all.files.len() == streams && all.rows == log.verify().records);
    for file in &all.files {
        let (alone, stream) =
            (folder.path().join(file.file_name().unwrap()), file.file_stem().unwrap());
        export(&log.query().stream(stream.to_str().unwrap()), &table, &alone);
        assert!(fs::read(file).unwrap() == fs::read(alone).unwrap(), "{}", file.display());
    }
}

#[test]
fn losses_and_all_else_that_changed_the_table_are_told() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old.csv"), "mine").unwrap();
    let bytes = lcm_log_of(&[b"=1+1 and more"; 3]);
    let log = open("log", bytes[..bytes.len() - 1].to_vec());
    let table = Table::decoded(Decoder::new()).with_payload(PayloadEncoding::Text);
    let (mut target, mut losses) = (to(folder.path().join("")), Vec::new());
    (target.format, target.output.replace) = (Some(ExportFormat::Csv), true);
    let exported = table.export(&log.query(), &target, |loss| losses.push(loss)).unwrap();

    assert_eq!((exported.rows, losses), (2, log.verify().damage));
    let [Note::OtherTables(others), Note::Undecoded(undecoded), Note::Escaped] =
        &exported.notes[..]
    else {
        panic!("{:?}", exported.notes)
    };
    assert_eq!(*others, [folder.path().join("old.csv")]);
    assert!(undecoded.lacks_types());
    assert!(
        undecoded.to_string().starts_with("2 payloads could not be decoded. The first is record 0")
    );
}

#[test]
fn a_refusal_has_a_kind_names_no_flag_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let log = Case::named("pocolog/logger-all-types").open();
    let refusal = |query: Query<'_>, table: Table, target: Target| {
        let error = table.export(&query, &target, drop).unwrap_err();
        assert!(!error.to_string().contains("--"), "{error}");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
        error
    };
    let file = |name| to(folder.path().join(name));
    for name in ["out.xlsx", "out", "out.csv/"] {
        let error = refusal(log.query(), Table::raw(), file(name));
        assert!(matches!(error, ExportError::PathNeedsFormat), "{name}");
    }
    assert!(matches!(refusal(log.query(), Table::raw(), to("-")), ExportError::PipeNeedsFormat));
    let mut pipe = to("-");
    pipe.format = Some(ExportFormat::Csv);
    assert!(matches!(
        refusal(log.query(), Table::decoded(Decoder::new()), pipe),
        ExportError::SeveralTables { streams: 2.., .. }
    ));
    assert!(matches!(
        refusal(log.query().stream("typo"), Table::raw(), file("out.csv")),
        ExportError::Query(QueryError::NoSuchStream { .. })
    ));
    assert!(matches!(
        refusal(log.query(), Table::raw().with_fields(Projection::new(["typo"])), file("out.csv")),
        ExportError::Layout(LayoutError::NoSuchField { .. })
    ));
}

#[test]
fn work_that_is_cancelled_half_way_leaves_no_table_and_no_log() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    let events = lcm_log_of(&[[7; 100]; 10_000]);
    let bytes = [&events[..], &[0x55; 40], &events].concat();
    let log = Log::options().split_size(5000).open_bytes("log", bytes).unwrap();
    let cancellable = || {
        let flag = CancelFlag::new();
        (log.with_cancel_flag(flag.clone()), move |_| flag.cancel())
    };

    let (log, cancel) = cancellable();
    let error = Table::raw().export(&log.query(), &to(&path), cancel).unwrap_err();
    assert!(matches!(error, ExportError::Log(it) if matches!(it.kind(), ErrorKind::Cancelled)));
    let (log, cancel) = cancellable();
    let error = log.write(&log.query(), &Output::new(&path), cancel).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Cancelled));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    // A survey that stopped early would lack columns.
    let error = Table::decoded(Decoder::new()).layout(&log.query()).unwrap_err();
    assert!(matches!(error, LayoutError::Log(it) if matches!(it.kind(), ErrorKind::Cancelled)));
}

#[test]
fn options_are_parsed_from_their_names() {
    assert!(Column::ALL.iter().all(|it| it.name().parse() == Ok(*it)));
    assert!(PayloadEncoding::ALL.iter().all(|it| it.name().parse() == Ok(*it)));
    assert!(ExportFormat::ALL.iter().all(|it| it.name().parse() == Ok(*it)));
    assert_eq!("IPC".parse(), Ok(ExportFormat::Ipc));
    assert_eq!(
        "utf8".parse::<PayloadEncoding>().unwrap_err().to_string(),
        "there is no payload encoding \"utf8\"; there are none, hex, base64, text"
    );
}
