//! Folders with several versions of a type, or with files that cannot be used.

use std::collections::BTreeSet;

use maplog::Log;
use maplog::decode::{DecodeErrorKind, Decoder, LcmTypes};
use maplog_testkit::check_decoded_table;

use super::support::{check_values, fingerprint, folder_of, names, notes};
use crate::support::{fault, open};

#[test]
fn real_folders_decode_as_lcm_gens_python_does() {
    let cases = [
        ("unrelated-file-has-typo", Some("try_t.lcm:2:1: expected \";\"")),
        ("unrelated-type-unresolved", Some("grip_t.lcm:5:5: vendor.pose_t is neither")),
        ("old-subfolder-shadows-current", None),
        ("two-versions-of-shared-types", None),
        ("int64-mask-constant", None),
        ("package-carries-over", None),
    ];
    for (name, note) in cases {
        let case = fault("lcm").join(name);
        let types = LcmTypes::load([&case]).unwrap();
        let notes = notes(&types);
        assert_eq!(notes.len(), usize::from(note.is_some()), "{notes:?}");
        assert!(note.is_none_or(|it| notes[0].contains(it)), "{notes:?}");
        check_values(&case, types);
    }
}

#[test]
fn what_cannot_be_used_blocks_only_what_needs_it() {
    let folder = folder_of(&[
        ("a.lcm", "struct good { part x; } struct bad { missing x; } struct worse { bad x; }"),
        ("part.lcm", "struct part { missing x; }"),
        ("old/part.lcm", "struct part { byte x; }"),
        ("typo.lcm", "struct {"),
    ]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("nowhere", folder.path().join("link.lcm")).unwrap();
    let types = LcmTypes::load([folder.path()]).unwrap();
    assert_eq!(Vec::from_iter(names(&types)), ["good", "part"]);
    assert_eq!(types.notes().len(), 4 + usize::from(cfg!(unix)));
    assert!(notes(&types).iter().any(|it| it.contains("bad needs a type") && it.contains("worse")));

    let named = |name| LcmTypes::load([folder.path().to_owned(), folder.path().join(name)]);
    assert_eq!(named("a.lcm").unwrap_err().position(), Some((1, 38)));
    assert!(named("old/part.lcm").is_ok());
    assert_eq!(named("typo.lcm").unwrap_err().position(), Some((1, 8)));
    assert_eq!(named("part.lcm").unwrap_err().position(), Some((1, 15)));
    let nothing = LcmTypes::load([folder_of(&[("typo.lcm", "struct {")]).path()]).unwrap_err();
    assert!(nothing.to_string().contains("typo.lcm:1:8"), "{nothing}");
}

#[test]
fn a_package_carries_over_in_either_direction() {
    let folder = folder_of(&[
        ("1.lcm", "struct inner { byte x; } struct user { base x; }"),
        ("2.lcm", "package p; struct base { byte y; } struct outer { inner z; }"),
    ]);
    let types = LcmTypes::load([folder.path()]).unwrap();
    assert_eq!(Vec::from_iter(names(&types)), ["inner", "p.base", "p.outer", "p.user"]);
    assert!(types.with_stream_type("C", "p.inner").is_ok());
}

/// A type with `count` members of different types, and those types with one of `widths` each.
fn many_parts(count: usize, width: impl Fn(usize) -> u8) -> (String, String) {
    let members = String::from_iter((0..count).map(|it| format!("part{it} m{it};")));
    let parts = (0..count).map(|it| format!("struct part{it} {{ int{}_t v{it}; }}", width(it)));
    (format!("struct whole {{ {members} }}"), parts.collect())
}

fn old_and_new(count: usize) -> LcmTypes {
    let ((whole, old), (_, new)) = (many_parts(count, |_| 8), many_parts(count, |_| 16));
    let folder = folder_of(&[("app/a.lcm", &whole), ("old/a.lcm", &old), ("new/a.lcm", &new)]);
    LcmTypes::load([folder.path()]).unwrap()
}

fn knows(types: &LcmTypes, (whole, parts): (String, String)) -> bool {
    let alone = LcmTypes::parse("a.lcm", whole + &parts).unwrap();
    types.names(fingerprint(&alone, "whole")) == ["whole"]
}

#[test]
fn every_mix_of_versions_is_known() {
    let types = old_and_new(5);
    assert!(types.notes().is_empty());
    assert!((0..32).all(|mix| knows(&types, many_parts(5, |it| 8 << (mix >> it & 1)))));
}

#[test]
fn too_many_mixes_get_a_note_and_each_folder_is_still_tried() {
    let types = old_and_new(60);
    assert!(matches!(&notes(&types)[..], [note] if note.contains("too many versions")));
    assert!([8, 16].into_iter().all(|width| knows(&types, many_parts(60, |_| width))));
}

#[test]
fn versions_in_a_circle_are_known() {
    let user = "struct a { int8_t n; b kids[n]; }";
    let [old, new] = [8, 16].map(|it| format!("struct b {{ int{it}_t n; a kids[n]; }}"));
    let folder = folder_of(&[("a.lcm", user), ("old/b.lcm", &old), ("new/b.lcm", &new)]);
    let fingerprints = |types: LcmTypes| BTreeSet::from_iter(types.fingerprints());
    let [old, new] = [old, new].map(|it| fingerprints(LcmTypes::parse("t", it + user).unwrap()));
    assert!(fingerprints(LcmTypes::load([folder.path()]).unwrap()).is_superset(&(&old | &new)));
}

#[test]
fn a_fingerprint_with_two_layouts_needs_the_streams_type() {
    let case = fault("lcm/same-fingerprint-other-layout");
    let (types, log) = (LcmTypes::load([&case]).unwrap(), Log::open(case.join("run.log")).unwrap());
    let record = log.records().next().unwrap().unwrap();
    let error = |types| Decoder::with_types(types).decode(&record).unwrap_err();
    let with = |name| types.clone().with_stream_type("RIGHT", name).unwrap();
    assert_eq!(*error(types.clone()).kind(), DecodeErrorKind::UnknownType);
    assert!(error(types.clone()).to_string().contains("winch.left_t, winch.right_t"));
    assert!(error(with("load_t")).to_string().contains("not that of winch.load_t"));
    check_values(&case, with("right_t"));
    check_values(&case, with("load_t").with_stream_type("RIGHT", "winch.right_t").unwrap());
    let name = |types| Decoder::with_types(types).type_name(&record);
    assert_eq!(name(with("right_t")).unwrap(), "winch.right_t");
    assert_eq!(name(types.clone()).unwrap(), "winch.left_t|winch.right_t");
    assert_eq!(name(LcmTypes::default()), None);
}

#[test]
fn streams_with_one_fingerprint_keep_their_own_types_in_a_table() {
    let text =
        "struct x { byte x; } struct y { byte y; } struct l { x a; y b; } struct r { y a; x b; }";
    let types = LcmTypes::parse("t.lcm", text).unwrap();
    let payload = [&fingerprint(&types, "l").to_be_bytes()[..], &[1, 2]].concat();
    let mut writer = maplog_write::lcm::Writer::new(Vec::new());
    for (number, channel) in (0..90).zip(b"LLRRRO".iter().cycle()) {
        writer.write_event(number, number, &[*channel], &payload).unwrap();
    }
    let types = types.with_stream_type("L", "l").unwrap().with_stream_type("R", "r").unwrap();
    check_decoded_table(&open("log", writer.into_inner()).query(), &Decoder::with_types(types));
}

#[test]
fn a_name_for_a_stream_must_pick_out_one_type() {
    let text = "package p; struct pose_t { byte x; } package q; struct pose_t { byte y; }";
    let error = |name| {
        LcmTypes::parse("t.lcm", text).unwrap().with_stream_type("C", name).unwrap_err().to_string()
    };
    assert!(error("pose_t").contains("any of p.pose_t, q.pose_t"));
    assert!(error("r.pose_t").contains("no type is called \"r.pose_t\"; the nearest are p.pose_t"));
}
