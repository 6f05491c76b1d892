//! `plot`, as text and as pictures.

use std::fs;

use crate::support::{LCM, LEVELDB, Ran, lcm_log, maplog, piped};

const DRIVE: &str = "examples/data/sim/drive.lcmlog";
const CRASHED: &str = "examples/data/sim/crashed.lcmlog";
const TYPES: &str = "examples/data/sim/types";

fn plot(log: &str, flags: &str) -> Ran {
    maplog(&Vec::from_iter(
        ["plot", log, "--types", TYPES].into_iter().chain(flags.split_whitespace()),
    ))
}

/// The SVG that these arguments give for `input`, and how the command ended.
fn svg(args: &[&str], input: &[u8]) -> (String, Ran) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plot.svg");
    let ran = piped(&[&["plot", "-o", path.to_str().unwrap()], args].concat(), input);
    (fs::read_to_string(path).unwrap(), ran)
}

fn texts(svg: &str) -> Vec<&str> {
    svg.split("<text ").skip(1).map(|it| it.split(['>', '<']).nth(1).unwrap().trim()).collect()
}

/// The corners of each stroke of the data, which are thicker than rules and thinner than a legend's.
fn strokes(svg: &str) -> Vec<Vec<(i32, i32)>> {
    let spot =
        |text: &str| text.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()));
    let lines = svg.lines().filter(|it| it.contains(r#"stroke-width="3""#));
    let points = lines.map(|it| it.split(r#"points=""#).nth(1).unwrap().split('"').next().unwrap());
    points.map(|it| it.split(' ').filter_map(spot).collect()).collect()
}

fn panels(svg: &str) -> usize {
    svg.matches("#9AA1AB").count()
}

#[test]
fn text_shows_the_extremes_and_the_dropout() {
    let ran = plot(DRIVE, "--fields speed,accel[2]");
    let lines = Vec::from_iter(ran.text().lines());
    assert_eq!((ran.code, &*ran.stderr), (0, ""));
    assert_eq!(
        [lines[0], &lines[1][..4], lines[8], &lines[9][..4]],
        ["POSE speed", "8.00", "IMU accel[2]", "23.8"]
    );
    assert!(lines.last().unwrap().ends_with("seconds since 2025-05-14T09:00:00.001Z"));
    assert!(lines.iter().all(|it| it.chars().count() <= 80));
    // The poses pause from 33 to 37 of the 60 seconds, which have 74 columns.
    let is_blank = |column: usize| {
        lines[1..8].iter().all(|it| it.chars().nth(6 + column).is_none_or(|it| it == ' '))
    };
    assert_eq!(Vec::from_iter((0..74).filter(|&it| is_blank(it))), [41, 42, 43, 44]);
}

#[test]
fn fields_of_like_size_share_a_panel() {
    let (svg, _) = svg(&[DRIVE, "--types", TYPES, "--fields", "accel"], b"");
    assert_eq!((panels(&svg), strokes(&svg).len()), (2, 3));
}

#[test]
fn damage_is_marked_where_the_line_breaks() {
    let (svg, ran) = svg(&[CRASHED, "--types", TYPES, "--fields", "gyro[2]"], b"");
    assert_eq!((ran.code, ran.stderr.matches("damage:").count()), (3, 2));
    assert!(texts(&svg).contains(&"damage (2 losses)"));
    let ends = Vec::from_iter(strokes(&svg).iter().map(|it| it.last().unwrap().0));
    let marks = svg.lines().filter(|it| it.starts_with("<polyline") && it.contains("#E01B24"));
    let marks = Vec::from_iter(
        marks.map(|it| it.split(['"', ',']).rev().nth(3).unwrap().parse::<i32>().unwrap()),
    );
    assert_eq!((ends.len(), &marks), (2, &ends));
    assert_eq!(plot(CRASHED, "--x x --fields y").text().matches('×').count(), 3);
}

#[test]
fn any_threads_splits_index_or_source_draw_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let index = folder.path().join("index");
    let index = index.to_str().unwrap();
    assert_eq!(maplog(&["index", CRASHED, "--index", index]).code, 3);
    let draw = |more: &[&str], input: &[u8]| {
        svg(&[&["--types", TYPES, "--stream", "IMU", "--start", "+2s"], more].concat(), input).0
    };
    let usual = draw(&[CRASHED], b"");
    assert_eq!(draw(&[CRASHED, "--threads", "1"], b""), usual);
    assert_eq!(draw(&[CRASHED, "--threads", "5", "--split-size", "1000"], b""), usual);
    assert_eq!(draw(&[CRASHED, "--index", index], b""), usual);
    assert_eq!(draw(&["-"], include_bytes!("../../../../examples/data/sim/crashed.lcmlog")), usual);
}

#[test]
fn one_long_record_among_many_shows() {
    let payload = |number| &b"0123456789"[..if number == 77_777 { 10 } else { 1 }];
    let log = lcm_log((0..200_000).map(|it| ("A", it, payload(it))));
    let (svg, _) = svg(&["-", "--fields", "length"], &log);
    let [stroke] = &strokes(&svg)[..] else { panic!("{svg}") };
    let raised = Vec::from_iter(stroke.iter().filter(|it| it.1 != stroke[0].1));
    let share =
        f64::from(raised[0].0 - stroke[0].0) / f64::from(stroke.last().unwrap().0 - stroke[0].0);
    assert_eq!((raised.len(), (share * 100.0).round()), (1, 39.0));
}

#[test]
fn runs_are_overlaid_from_their_own_starts() {
    let folder = tempfile::tempdir().unwrap();
    for (name, start) in [("monday", 0), ("tuesday", 86_400_000_000)] {
        fs::create_dir(folder.path().join(name)).unwrap();
        let log = lcm_log((0..20).map(|it| ("A", start + it * 1_000_000, name.as_bytes())));
        fs::write(folder.path().join(name).join("a.lcmlog"), log).unwrap();
    }
    let (svg, _) = svg(&[folder.path().to_str().unwrap(), "--fields", "length"], b"");
    assert_eq!(texts(&svg)[..3], ["monday", "tuesday", "A length"]);
    let across = Vec::from_iter(strokes(&svg).iter().map(|it| (it[0].0, it.last().unwrap().0)));
    assert_eq!((panels(&svg), across.len(), across[0]), (1, 2, across[1]));
}

#[test]
fn names_stay_text() {
    let name = "<script>&\u{1b}[2J\u{ffff}";
    let log = lcm_log([(name, 0, &b"a"[..]), (name, 1, &b"ab"[..])]);
    let (svg, _) = svg(&["-", "--fields", "length"], &log);
    assert_eq!(texts(&svg)[0], "&lt;script&gt;&amp;\\x1b[2J\u{fffd} length");
    let ran = piped(&["plot", "-", "--fields", "length"], &log);
    assert!(ran.text().starts_with("<script>&\\x1b[2J"));
}

#[test]
fn what_is_left_out_is_said() {
    let unasked = plot(DRIVE, "");
    assert!(unasked.text().starts_with("IMU accel[0]") && !unasked.text().contains("utime"));
    assert!(unasked.stderr.contains("6 of 13 numbers are drawn"), "{}", unasked.stderr);

    let names = Vec::from_iter((0..40).map(|it| format!("S{it}")));
    let log = lcm_log(names.iter().map(|it| (it.as_str(), 0, &b"a"[..])));
    let crowded = piped(&["plot", "-", "--fields", "length"], &log);
    assert_eq!(crowded.text().matches("length: always 1.0").count(), 32);
    assert!(crowded.stderr.contains("8 values are not drawn"), "{}", crowded.stderr);
}

#[test]
fn records_without_times_go_by_number_and_rows_by_the_condition() {
    let ran =
        maplog(&["plot", LEVELDB, "--fields", "column_family", "--where", "column_family = 2"]);
    assert!(ran.text().starts_with("column_family: always 2.0\n"), "{}", ran.text());
    assert!(ran.text().ends_with(" record\n"));
    assert_eq!(
        plot(DRIVE, "--x time --fields time,speed").stdout,
        plot(DRIVE, "--fields speed").stdout
    );
}

#[test]
fn mistakes_are_explained() {
    for (flags, code, words) in [
        ("--fields sped", 1, "there is no field \"sped\""),
        ("--fields format", 1, "\"format\" holds no number"),
        ("--x accel", 1, "x must be one number, such as accel[0]"),
        ("--stream POS", 1, "the nearest are POSE"),
        ("--start +1h", 1, "no record is selected"),
        ("--stream POSE --x x --fields gyro", 1, "there is no field \"gyro\""),
        ("--x x --fields gyro", 1, "the rows have no finite x"),
        ("-o plot.jpg", 2, ".svg or .png"),
    ] {
        let ran = plot(DRIVE, flags);
        assert!(
            (ran.code, ran.text()) == (code, "") && ran.stderr.contains(words),
            "{flags}: {}",
            ran.stderr
        );
    }
    assert!(maplog(&["plot", LCM]).stderr.contains("only if their types are given"));
}

#[test]
fn a_picture_replaces_a_file_only_by_force_and_never_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let [log, picture] =
        ["log.png", "old.PNG"].map(|it| folder.path().join(it).to_str().unwrap().to_owned());
    let bytes = lcm_log([("A", 0, &b"a"[..])]);
    fs::write(&log, &bytes).unwrap();
    fs::write(&picture, "mine").unwrap();
    let code =
        |more: &[&str]| maplog(&[&["plot", &log, "--fields", "length", "-o"], more].concat()).code;
    assert_eq!([code(&[&picture]), code(&[&log, "--force"])], [1, 1]);
    assert_eq!([fs::read(&picture).unwrap(), fs::read(&log).unwrap()], [b"mine".to_vec(), bytes]);
    assert_eq!(code(&[&picture, "--force"]), 0);
    assert!(fs::read(&picture).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn limits_are_only_in_the_long_help() {
    let [short, long] = ["-h", "--help"].map(|flag| maplog(&["plot", flag]));
    assert!(short.text().contains("--fields") && !short.text().contains("--max-"));
    assert!(long.text().contains("--max-values"));
}
