//! Folders of runs, and globs.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{LCM, LEVELDB, OSIRIS, POCOLOG, Ran, TYPES, command, finish, lcm_log};

const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;

struct Tree(TempDir);

fn sample(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// A record on the channel `A` for each second.
fn drive(start: i64, seconds: i64) -> Vec<u8> {
    lcm_log((0..seconds).map(|second| ("A", start + second * SECOND, &b"x"[..])))
}

impl Tree {
    fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Three runs of 10, 4 and 6 records, of which the last two are at the same time.
    fn dated() -> Self {
        let tree = Self::empty();
        tree.put("fleet/day9/rover/drive.lcmlog", drive(20_009 * DAY, 10));
        tree.put("fleet/day10/one.lcmlog", drive(20_010 * DAY, 4));
        tree.put("fleet/day10/two.lcmlog.00", drive(20_010 * DAY, 3));
        tree.put("fleet/day10/two.lcmlog.01", drive(20_010 * DAY + 3 * SECOND, 3));
        tree.put("fleet/notes/README", "Nothing but text is here.");
        tree
    }

    fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    fn put(&self, relative: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        fs::write(self.path(relative), bytes).unwrap();
    }

    fn copy(&self, from: &str, to: &str) {
        let from = sample(from);
        if from.is_file() {
            return self.put(to, fs::read(from).unwrap());
        }
        for entry in fs::read_dir(from).unwrap().flatten() {
            self.put(
                &format!("{to}/{}", entry.file_name().display()),
                fs::read(entry.path()).unwrap(),
            );
        }
    }

    fn run(&self, line: &str) -> Ran {
        self.run_with(line, &[])
    }

    fn run_with(&self, line: &str, more: &[&str]) -> Ran {
        let mut command = command(&[&Vec::from_iter(line.split(' '))[..], more].concat());
        command.current_dir(self.0.path()).env("XDG_CACHE_HOME", self.path("cache"));
        finish(&mut command, b"")
    }

    fn clean(&self, line: &str) -> Ran {
        let ran = self.run(line);
        assert_eq!(ran.code, 0, "{line}: {}", ran.stderr);
        ran
    }

    fn numbers(&self, line: &str) -> Vec<u64> {
        let rows = self.clean(&format!("cat {line} --output jsonl")).json_lines();
        rows.iter().map(|row| row["index"].as_u64().unwrap()).collect()
    }

    /// Each run's name and records.
    fn runs(&self, paths: &str) -> Value {
        let info = self.run(&format!("info {paths} --json")).json();
        let runs = info["runs"].as_array().into_iter().flatten();
        runs.map(|run| json!([run["name"], run["records"]])).collect()
    }

    fn files(&self, folder: &str) -> Vec<String> {
        let (mut folders, mut files) = (vec![self.path(folder)], BTreeSet::new());
        while let Some(next) = folders.pop() {
            for path in fs::read_dir(next).unwrap().flatten().map(|it| it.path()) {
                if path.is_dir() {
                    folders.push(path);
                } else {
                    files.insert(
                        path.strip_prefix(self.path(folder)).unwrap().display().to_string(),
                    );
                }
            }
        }
        Vec::from_iter(files)
    }
}

#[test]
fn a_folder_of_folders_opens_as_runs_in_natural_order() {
    let tree = Tree::dated();
    let runs = json!([["day9/rover", 10], ["day10/one.lcmlog", 4], ["day10/two.lcmlog", 6]]);
    assert_eq!(tree.runs("fleet"), runs);
    assert_eq!(tree.runs("./fleet/day10/../"), runs);

    let info = tree.clean("info fleet");
    assert_eq!(info.stderr, "");
    assert_eq!(info.text().lines().filter(|line| line.starts_with("day")).count(), 3);
    let info = tree.clean("info fleet --json").json();
    assert_eq!((&info["jumps"], &info["streams"][0]["rate_hz"]), (&json!([]), &json!(1.0)));
    assert_eq!(info["runs"][1]["end_ns"], (20_010 * DAY + 3 * SECOND) * 1000);
}

#[test]
fn the_run_is_a_column_of_fleets_and_of_tidy_tables() {
    let tree = Tree::dated();
    let first = |line: &str| tree.clean(line).text().lines().next().unwrap().to_owned();
    assert!(first("cat fleet").starts_with("day9/rover  0  "));
    assert!(first("cat fleet --output jsonl").starts_with(r#"{"run":"day9/rover","index":0,"#));
    assert!(first("cat fleet --output csv").starts_with("run,index,"));
    assert!(first("get fleet 12 --output jsonl").starts_with(r#"{"run":"day10/one.lcmlog","#));

    let named = "cat fleet/day9/rover fleet/day10/one.lcmlog --output csv";
    assert!(first(named).starts_with("index,"));
    assert!(first(&format!("{named} --tidy")).starts_with("run,index,"));
    let runs = tree.clean(&format!("{named} --columns run --each --head 1"));
    assert_eq!(runs.text(), "run\nday9/rover\nday10/one.lcmlog\n");
    assert!(first("cat fleet/day9 --output csv --tidy").starts_with("index,"));

    let chosen =
        tree.run_with("cat fleet --output csv --columns index --where", &["run like '%one%'"]);
    assert_eq!(chosen.text(), "index\n10\n11\n12\n13\n");
}

#[test]
fn each_counts_and_times_every_run_by_itself() {
    let tree = Tree::dated();
    let cases: [(&str, &[u64]); 11] = [
        ("--head 2", &[0, 1]),
        ("--each --head 2", &[0, 1, 10, 11, 14, 15]),
        ("--each --tail 1", &[9, 13, 19]),
        ("--each --head 0", &[]),
        ("--each --head 2 --order time", &[0, 1, 10, 14, 11, 15]),
        ("--each --start +3s --end +5s", &[3, 4, 13, 17, 18]),
        ("--each --start -1s", &[8, 9, 12, 13, 18, 19]),
        ("--each --start -1s --clock log:us", &[8, 9, 12, 13, 18, 19]),
        ("--each --start +4s --end -1s --tail 1", &[7]),
        ("--each --start 00:00:05 --head 1", &[5, 19]),
        ("--every 5s", &[0, 5, 10, 14, 19]),
    ];
    for is_indexed in [false, true] {
        if is_indexed {
            tree.clean("index fleet");
        }
        for (flags, numbers) in cases {
            for threads in ["--threads 1", "--threads 3 --split-size 64"] {
                assert_eq!(tree.numbers(&format!("fleet {flags} {threads}")), numbers, "{flags}");
            }
        }
    }
    assert_eq!(tree.numbers("fleet/day9 --each --tail 1"), [9]);
    assert_ne!(tree.run("cat fleet --each --start +2s --end +1s").code, 0);
    assert!(tree.run("cat fleet --follow").stderr.contains("one run at a time"));
}

#[test]
fn globs_find_what_a_shell_would() {
    let tree = Tree::dated();
    tree.put("fleet/.trash/old.lcmlog", drive(0, 1));
    let files = json!([["day9/rover/drive.lcmlog", 10], ["day10/one.lcmlog", 4]]);
    assert_eq!(tree.runs("fleet/**/*.lcmlog"), files);
    assert_eq!(tree.runs("**/**/{drive,on?}.lcmlog"), files);
    assert_eq!(tree.runs("fleet/day*"), tree.runs("fleet/*/**"));
    assert_eq!(tree.numbers("fleet/**/*").len(), 20);
    assert_eq!(tree.numbers("fleet/day10/two.lcmlog.0[1]").len(), 3);

    let mixed = tree.clean("verify fleet/*/*");
    assert!(mixed.stderr.contains("README: left out: it is no log"), "{}", mixed.stderr);
    for (glob, complaint) in
        [("fleet/**/*.log", "no match"), ("fleet/notes/*", "nothing that is a log")]
    {
        let ran = tree.run(&format!("verify {glob}"));
        assert!(ran.code == 1 && ran.stderr.contains(complaint), "{}", ran.stderr);
    }

    tree.put("odd[1].lcmlog", drive(0, 2));
    tree.put("odd1.lcmlog", drive(0, 3));
    assert_eq!(tree.numbers("odd[1].lcmlog").len(), 2);
}

#[test]
fn a_folder_with_its_own_log_gives_those_below_only_to_a_glob() {
    let tree = Tree::dated();
    tree.put("fleet/top.lcmlog", drive(0, 1));
    assert_eq!(tree.numbers("fleet"), [0]);
    assert_eq!(tree.runs("fleet/**")[0], json!([".", 1]));
    tree.clean("export fleet/** --as csv -o out/ --each --head 1");
    assert_eq!(tree.files("out").len(), 4);
    assert!(tree.path("out/records.csv").is_file());
}

#[cfg(unix)]
#[test]
fn links_neither_loop_nor_count_twice() {
    let tree = Tree::dated();
    tree.put("beside/secret.lcmlog", drive(0, 1));
    tree.put("disk2/run/drive.lcmlog", drive(0, 2));
    let link = |to: &str, at: &str| std::os::unix::fs::symlink(to, tree.path(at)).unwrap();
    link("day9/rover", "fleet/a-latest");
    link("..", "fleet/day9/loop");
    link("..", "fleet/up");
    link("../day10/one.lcmlog", "fleet/notes/copy.lcmlog");
    link("../disk2", "fleet/more");
    let runs =
        [("day9/rover", 10), ("day10/one.lcmlog", 4), ("day10/two.lcmlog", 6), ("more/run", 2)];
    assert_eq!(tree.runs("fleet"), json!(runs));
    assert!(tree.clean("verify fleet").stderr.contains("fleet/up: left out"));
    assert_eq!(tree.numbers("fleet/**/*.lcmlog").len(), 14);
}

#[test]
fn an_unreadable_run_is_damage_and_the_rest_is_read() {
    let tree = Tree::dated();
    tree.put("fleet/bad/drive.lcmlog", "<html>The download failed.</html>");
    let mut newer = fs::read(sample(POCOLOG)).unwrap();
    newer[8] = 9;
    tree.put("fleet/newer/robot.0.log", newer);
    tree.put("fleet/notes/app.1.log", "Only a text log that was rotated.");
    for _ in ["scanned", "indexed"] {
        let ran = tree.run("info fleet --json --stream A");
        let info = ran.json();
        assert_eq!((ran.code, &info["records"], &info["format"]), (3, &json!(20), &json!("lcm")));
        let damage =
            info["damage"].as_array().unwrap().iter().map(|it| json!([it["kind"], it["file"]]));
        let files = ["fleet/bad/drive.lcmlog", "fleet/newer/robot.0.log"];
        assert_eq!(Value::from_iter(damage), json!(files.map(|file| ["unreadable", file])));
        assert_eq!(
            (&info["runs"][0]["name"], &info["runs"][0]["losses"]),
            (&json!("bad"), &json!(1))
        );
        assert!(ran.stderr.contains("app.1.log: left out"), "{}", ran.stderr);
        assert_eq!(tree.run("index fleet").code, 3);
    }
    assert_eq!(tree.run("recover fleet -o out").code, 3);
    assert_eq!(tree.files("out").len(), 4);

    tree.put("none/bad/drive.lcmlog", "<html>The download failed.</html>");
    assert_eq!(tree.run("verify none").code, 1);
}

#[test]
fn runs_of_all_formats_are_recovered_in_their_places() {
    let tree = Tree::empty();
    tree.copy(LCM, "fleet/a/drive.lcmlog");
    tree.copy(POCOLOG, "fleet/a/drive_Logger.0.log");
    tree.copy(OSIRIS, "fleet/b/stream/meters");
    tree.copy(LEVELDB, "fleet/b/stream/db/000008.log");
    tree.copy(LEVELDB, "fleet/b/stream/db/nested/000008.log");
    let names =
        Vec::from_iter(tree.runs("fleet").as_array().unwrap().iter().map(|it| it[0].clone()));
    assert_eq!(names, ["a/drive.lcmlog", "a", "b/stream", "b/stream/db", "b/stream/db/nested"]);

    for _ in ["new", "again"] {
        tree.clean("recover fleet -o out --force");
        assert_eq!(tree.files("out"), tree.files("fleet"));
        assert_eq!(
            tree.clean("cat out --output csv").text(),
            tree.clean("cat fleet --output csv").text()
        );
    }
    tree.clean("filter fleet -o out --force --stream POSE");
    assert_eq!(tree.files("out"), ["a/drive.lcmlog"]);
    assert_eq!(tree.run("recover fleet -o fleet/b/out").code, 1);

    tree.put("out/c/other.lcmlog", drive(0, 1));
    assert!(tree.run("recover fleet -o out --force").stderr.contains("other.lcmlog"));
}

#[test]
fn named_runs_keep_their_folders_only_where_names_clash() {
    let tree = Tree::dated();
    tree.clean("recover fleet/day9/rover fleet/day10/one.lcmlog -o flat");
    assert_eq!(tree.files("flat"), ["drive.lcmlog", "one.lcmlog"]);
    tree.put("fleet/day11/drive.lcmlog", drive(0, 1));
    tree.clean("recover fleet/day9/rover fleet/day11 -o tree");
    assert_eq!(tree.files("tree"), ["day11/drive.lcmlog", "day9/rover/drive.lcmlog"]);
}

#[cfg(unix)]
#[test]
fn no_output_goes_through_a_link_within_its_tree() {
    let tree = Tree::dated();
    tree.put("elsewhere/rover/keep", "");
    tree.put("out/keep", "");
    std::os::unix::fs::symlink("../elsewhere", tree.path("out/day9")).unwrap();
    for line in ["recover fleet -o out --force", "export fleet -o out/ --force"] {
        assert!(tree.run(line).stderr.contains("a link"), "{line}");
    }
    assert_eq!(tree.files("elsewhere"), ["rover/keep"]);
}

#[test]
fn export_mirrors_the_runs_that_have_rows() {
    let tree = Tree::dated();
    for order in ["log", "time"] {
        tree.clean(&format!(
            "export fleet --as csv -o {order}/ --each --start +4s --order {order}"
        ));
        assert_eq!(tree.files(order), ["day10/two.lcmlog/records.csv", "day9/rover/records.csv"]);
        let table =
            fs::read_to_string(tree.path(order).join("day10/two.lcmlog/records.csv")).unwrap();
        assert_eq!(table.lines().filter(|it| it.starts_with("day10/two.lcmlog,")).count(), 2);
        assert_eq!(table.lines().count(), 3);
    }
    let again = tree.clean("export fleet --as csv -o log/ --head 1 --force");
    assert!(again.stderr.contains("two.lcmlog"), "{}", again.stderr);

    tree.clean("export fleet -o all.csv");
    assert_eq!(
        fs::read(tree.path("all.csv")).unwrap(),
        tree.clean("cat fleet --output csv").stdout
    );
    tree.clean("export fleet --as files --each --head 1 -o frames");
    assert_eq!(tree.files("frames")[2], "day9/rover/A-0000000000.txt");

    tree.copy(LCM, "drives/a/drive.lcmlog");
    tree.copy(LCM, "drives/b/c/drive.lcmlog");
    let types = sample(TYPES);
    let line = "export drives --stream POSE --stream LIDAR_FRONT -o tables --types";
    assert_eq!(tree.run_with(line, &[types.to_str().unwrap()]).code, 0);
    let tables = ["a/LIDAR_FRONT", "a/POSE", "b/c/LIDAR_FRONT", "b/c/POSE"];
    assert_eq!(tree.files("tables"), tables.map(|it| format!("{it}.parquet")));
}

#[test]
fn a_syskit_dataset_is_one_run() {
    let tree = Tree::empty();
    tree.copy(POCOLOG, "dataset/pocolog/gps::fix.0.log");
    tree.put("dataset/roby-events.0.log", b"ROBYLOG\x05\0\0\0\0\0\0\0\0\0\0\0");
    let ran = tree.clean("cat dataset --output csv");
    assert_eq!(ran.stdout, tree.clean("cat dataset/pocolog --output csv").stdout);
    assert!(ran.stderr.contains("a Roby event log"), "{}", ran.stderr);
    tree.clean("recover dataset -o out");
    assert_eq!(tree.files("out"), ["pocolog/gps::fix.0.log"]);
}

#[test]
fn a_sweep_has_a_row_for_each_run() {
    let tree = Tree::empty();
    tree.copy("crates/maplog/tests/runs/go-writer/run.wandb", "wandb/run-1/run-a.wandb");
    tree.copy("crates/maplog/tests/runs/failed/run.wandb", "wandb/run-2/run-b.wandb");
    tree.put("wandb/run-2/logs/debug.log", "Only text is in this log.");
    for table in ["config", "summary"] {
        let rows = tree.clean(&format!("cat wandb --table {table} --output jsonl")).json_lines();
        assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["run"])), ["run-1", "run-2"]);
    }
    let lines = tree.clean("cat wandb --table console --each --tail 1 --output jsonl").json_lines();
    let alone = tree.clean("cat wandb/run-1 --table console --tail 1 --output jsonl").json_lines();
    assert_eq!(lines[0]["line"], alone[0]["line"]);
    let info = tree.clean("info wandb");
    assert!(info.text().lines().any(|it| it.starts_with("run-2") && it.contains("failed")));
}
