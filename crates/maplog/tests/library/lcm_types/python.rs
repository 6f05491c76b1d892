//! Types from the Python that lcm-gen wrote.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use maplog::decode::LcmTypes;
use tempfile::TempDir;

use super::support::{check_values, folder_of, names, notes};
use crate::support::fault;

const NAMES: [&str; 4] =
    ["geo.place_t", "rover.nav.gear_t", "rover.nav.route_t", "rover.nav.shift_t"];

fn text_of(name: &str) -> String {
    fs::read_to_string(fault("lcm/generated-python").join(name)).unwrap()
}

/// Copies a folder, without the `.txt` that its files' names end in.
fn unpack(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in fs::read_dir(from).unwrap().map(|it| it.unwrap().path()) {
        let copy = to.join(path.file_stem().unwrap());
        if path.is_dir() { unpack(&path, &copy) } else { _ = fs::copy(&path, copy).unwrap() }
    }
}

/// A package of its own with these `files`, and lcm-gen's packages inside it.
fn project(files: &[(&str, &str)]) -> TempDir {
    let folder = folder_of(&[files, &[("__init__.py", "")]].concat());
    unpack(&fault("lcm/generated-python/1.5.3"), folder.path());
    folder
}

fn check(types: LcmTypes) {
    assert_eq!(notes(&types), [""; 0]);
    check_values(&fault("lcm/generated-python"), types);
}

#[test]
fn a_package_gives_the_types_that_it_was_made_from() {
    let folder = project(&[
        ("setup.py", "raise SystemExit('never run') \"\"\" unclosed"),
        ("own.py", "class Own:\n  __slots__ = ['a']\nOwn._get_hash_recursive([])"),
    ]);
    let types = LcmTypes::load([folder.path()]).unwrap();
    let written = LcmTypes::load([fault("lcm/generated-python/types")]).unwrap();
    assert_eq!(Vec::from_iter(names(&types)), NAMES);
    assert_eq!(BTreeSet::from_iter(types.fingerprints()), written.fingerprints().collect());
    check(types);
    let named = ["rover/nav/route_t.py", "geo/__init__.py"].map(|it| folder.path().join(it));
    check(LcmTypes::load(named).unwrap());
    let error = LcmTypes::load([folder.path().join("own.py")]).unwrap_err();
    assert!(error.to_string().ends_with("it has no class that lcm-gen wrote"), "{error}");
}

#[test]
fn a_renamed_package_still_has_its_types_found() {
    let folder = project(&[]);
    fs::rename(folder.path().join("geo"), folder.path().join("vendor")).unwrap();
    check(LcmTypes::load([folder.path()]).unwrap());
}

#[test]
fn beside_its_type_files_it_changes_nothing() {
    let (written, old) = (text_of("types/route.lcm"), text_of("1.3.1/place_t.py.txt"));
    let folder = project(&[("route.lcm", &written), ("old/place_t.py", &old)]);
    let types = LcmTypes::load([folder.path()]).unwrap();
    assert_eq!(Vec::from_iter(names(&types)), NAMES);
    check(types);
    fs::rename(folder.path().join("rover"), folder.path().join("copy")).unwrap();
    let types = LcmTypes::load([folder.path()]).unwrap();
    check(types.with_stream_type("ROUTE", "route_t").unwrap());
}

#[test]
fn a_type_file_may_need_what_only_python_has() {
    let written = text_of("types/route.lcm");
    let folder = project(&[("route.lcm", written.split_once("package geo").unwrap().0)]);
    check(LcmTypes::load(["route.lcm", "geo"].map(|it| folder.path().join(it))).unwrap());
}

#[test]
fn a_formatter_does_no_harm() {
    let text = text_of("1.5.3/geo/place_t.py.txt");
    let formatted = text.replace("[\"", "[  # a note ]\n\"").replace("\"]", "\",\n]");
    let formatted = formatted.replace("\"name\"", "'name'").replace("(object)", "");
    let fingerprints = |text| Vec::from_iter(LcmTypes::parse("t.py", text).unwrap().fingerprints());
    assert_eq!(fingerprints(formatted.replace('\n', "\r\n")), fingerprints(text));
}

#[test]
fn a_class_that_cannot_be_trusted_is_refused() {
    let text = text_of("1.5.3/geo/place_t.py.txt");
    let faults = [
        (
            text.replace("\"boolean\"", "\"int8_t\""),
            "place_t has a hash that its members do not give",
        ),
        (text.replace("[None, None]", "[None]"), "differ in length"),
        (text.replace("[None, None]", "[None, [\"name\"]]"), "expected a size"),
        (text.replace("\"is_known\"]", "\"name\"]"), "name is defined twice"),
        (text_of("1.3.1/place_t.py.txt"), "place_t lacks the __typenames__ and __dimensions__"),
    ];
    for (text, message) in faults {
        let error = LcmTypes::parse("t.py", &text).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
        let folder = folder_of(&[("t.py", &text), ("a.lcm", "struct a {}")]);
        let notes = notes(&LcmTypes::load([folder.path()]).unwrap());
        assert!(matches!(&notes[..], [note] if note.contains(message)), "{notes:?}");
    }
}
