//! The Python tests read the Parquet and Arrow files back with other engines.

#[cfg(unix)]
mod pipes;

use std::fs;
use std::path::Path;

use crate::support::{LCM, OSIRIS, TYPES, lcm_log, maplog, piped};

fn listing(folder: &Path) -> Vec<String> {
    let names =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    Vec::from_iter(std::collections::BTreeSet::from_iter(names))
}

#[test]
fn a_csv_file_is_what_cat_prints() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.CSV");
    for flags in [
        &[OSIRIS, "--tail", "50"][..],
        &[OSIRIS, "--decode"],
        &[LCM, "--types", TYPES, "--stream", "POSE"],
    ] {
        let ran = maplog(
            &[&["export", "--force", "--split-size", "999", "-o", path.to_str().unwrap()], flags]
                .concat(),
        );
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        assert!(
            fs::read(&path).unwrap()
                == maplog(&[&["cat", "--output", "csv"], flags].concat()).stdout
        );
    }
}

#[test]
fn several_decoded_streams_give_a_folder_that_no_name_escapes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.arrow");
    let log = lcm_log(["../up", "/etc/up", "UP", "..", "a\nb"].map(|name| (name, 1, &b"x"[..])));
    let ran = piped(&["export", "-", "--decode", "-o", path.to_str().unwrap()], &log);
    assert!(ran.text().starts_with("wrote 5 rows to 5 files in "), "{}", ran.stderr);
    assert_eq!(listing(folder.path()), ["out.arrow"]);
    assert_eq!(
        listing(&path),
        ["UP~3.arrow", "a_b.arrow", "etc_up.arrow", "stream_.arrow", "up.arrow"]
    );
}

#[test]
fn a_failed_export_leaves_nothing_and_replaces_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (log, new) = (folder.path().join("log.parquet"), folder.path().join("new.parquet"));
    let (log, new) = (log.to_str().unwrap(), new.to_str().unwrap());
    let bytes = lcm_log([("A", 1, &b"x"[..])]);
    fs::write(log, &bytes).unwrap();
    let failures: [(&[&str], _); 5] = [
        (&[log, "-o", log, "--force"], 1),
        (&[LCM, "-o", log], 1),
        (&[LCM, "-o", new, "--stream", "POSSE"], 1),
        (&[LCM, "-o", new, "--types", TYPES, "--fields", "nothing"], 1),
        (&[LCM, "-o", &format!("{new}.xlsx")], 2),
    ];
    for (flags, code) in failures {
        assert_eq!(maplog(&[&["export"], flags].concat()).code, code, "{flags:?}");
        assert_eq!(
            (listing(folder.path()), fs::read(log).unwrap()),
            (vec!["log.parquet".to_owned()], bytes.clone())
        );
    }
}

#[test]
fn damage_is_reported_and_the_rest_exported() {
    let folder = tempfile::tempdir().unwrap();
    let log = lcm_log([("A", 1, &b"one"[..]), ("A", 2, b"two")]);
    let ran = piped(
        &["export", "-", "-o", folder.path().join("out.parquet").to_str().unwrap()],
        &log[..log.len() - 1],
    );
    assert!(
        ran.code == 3 && ran.stderr.contains("torn_tail") && ran.text().starts_with("wrote 1 row ")
    );
}

#[test]
fn more_streams_than_one_scan_fills_get_each_record_and_each_loss_once() {
    let folder = tempfile::tempdir().unwrap();
    let names = Vec::from_iter((0..400).map(|number| format!("c{number}")));
    let log = lcm_log(names.iter().cycle().take(1201).map(|name| (name.as_str(), 1, &b"xy"[..])));
    let path = format!("{}/", folder.path().display());
    let ran =
        piped(&["export", "-", "--decode", "--as", "csv", "-o", &path], &log[..log.len() - 1]);
    assert!(
        ran.code == 3 && ran.text().starts_with("wrote 1,200 rows to 400 files"),
        "{}",
        ran.text()
    );
    assert_eq!(ran.stderr.matches("torn_tail").count(), 1);
    for name in names {
        let table = fs::read_to_string(folder.path().join(format!("{name}.csv"))).unwrap();
        assert_eq!(table.matches(&format!(",{name},")).count(), 3);
    }
}

#[test]
fn force_replaces_only_the_tables_that_are_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let others = ["labels.csv", "2023/results.parquet", "2023/A.csv", "A.parquet"];
    fs::create_dir(path("2023")).unwrap();
    others.iter().chain(&["A.csv"]).for_each(|name| fs::write(path(name), "mine").unwrap());
    let (output, log) = (format!("{}/", folder.path().display()), ["A", "B"]);
    let log = lcm_log(log.map(|name| (name, 1, &b"x"[..])));
    let export = |flags: &[&str]| {
        piped(&[&["export", "-", "--decode", "--as", "csv", "-o", &output], flags].concat(), &log)
    };
    assert_eq!(export(&[]).code, 1);

    fs::create_dir(path("B.csv")).unwrap();
    assert!(export(&["--force"]).stderr.contains("B.csv: will not replace a folder"));
    assert_eq!(fs::read(path("A.csv")).unwrap(), b"mine");
    fs::remove_dir(path("B.csv")).unwrap();

    let ran = export(&["--force"]);
    assert!(ran.code == 0 && ran.stderr.contains("labels.csv"), "{}", ran.stderr);
    assert!(fs::read(path("A.csv")).unwrap().starts_with(b"index,"));
    assert!(export(&["--force", "--stream", "A"]).stderr.contains("B.csv and 1 more file"));
    assert_eq!(listing(folder.path()), ["2023", "A.csv", "A.parquet", "B.csv", "labels.csv"]);
    assert!(others.iter().all(|name| fs::read(path(name)).unwrap() == b"mine"));
}
