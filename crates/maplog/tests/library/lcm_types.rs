//! Loading type files.

mod embedded;
mod python;
mod skymarshal;
mod support;
mod versions;
mod zcm;

use std::fs;

use maplog::decode::LcmTypes;
use maplog_testkit::lcm_log_of;

const TICK: u64 = 0x4d0d_41c1_f105_b12f;

#[test]
fn a_type_file_loads_however_it_was_saved() {
    let text = "// Größe\npackage demo;\nstruct tick_t\n{\n\tint64_t utime; /* µs */\n}\n";
    let marked = format!("\u{FEFF}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let saved: [Vec<u8>; 9] = [
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\u{A0}").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    ];
    for bytes in saved {
        assert_eq!(
            LcmTypes::parse("t.lcm", &bytes).unwrap().names(TICK),
            ["demo.tick_t"],
            "{bytes:?}"
        );
    }
}

#[test]
fn a_mistake_is_given_with_its_file_line_and_column() {
    let mistakes = [
        ("struct a {\r\n  int8_t x\r\n}", "3:1: expected \";\", found \"}\""),
        ("package p;\n/* é */ struct a { uint9_t x; }", "2:20: p.uint9_t is neither"),
        ("struct a { byte n; byte v[n]; }", "1:27: expected a size"),
        ("struct a { byte v[-1]; }", "1:19: expected a size"),
        ("struct a { const int8_t N = 0.5; }", "1:29: expected a number that fits int8_t"),
        ("struct a { byte x, x; }", "1:20: x is defined twice"),
        ("struct a {} struct a {}", "1:20: a is defined twice"),
        ("struct a { /* ", "1:12: this comment is never closed"),
        ("struct a {", "1:11: expected a member's type"),
    ];
    for (text, message) in mistakes {
        let error = LcmTypes::parse("a.lcm", text).unwrap_err().to_string();
        assert!(error.starts_with(&format!("a.lcm:{message}")), "{error}");
    }
}

#[test]
fn what_lcm_gen_refuses_without_need_is_taken() {
    let types =
        LcmTypes::parse("t.lcm", "struct t{const double K=1e+3,L=-.5;int64_t utime// c\n;};");
    assert_eq!(types.unwrap().names(TICK), ["t"]);
}

#[test]
fn what_lcm_gen_takes_is_taken() {
    // Each with the hash that `lcm-gen -d` prints for it.
    let files: [(&str, u64); 8] = [
        ("struct t { int8_t größe; }", 0x1538_5106_7d09_0caa),
        ("struct 3d-t { int8_t a$b, c-d, e.f, g/h; }", 0x6258_5ecb_da58_09cb),
        ("package my-pkg; struct ä { int8_t a°; }", 0xd52d_e49b_c0df_f79f),
        ("struct t { int8_t v[3u]; }", 0x1ab0_8912_f32a_58bb),
        ("struct t { const int32_t N = 0; int8_t v[N]; }", 0x231a_b089_12f3_2b55),
        (
            "struct t { const double A = 0x1.8p1, B = -0x1p-3, C = inf; byte x; }",
            0x0178_0462_9ddd_11f0,
        ),
        ("struct t { const int64_t A = 99999999999999999999; byte x; }", 0x0178_0462_9ddd_11f0),
        ("struct t { byte x; } /* never closed", 0x0178_0462_9ddd_11f0),
    ];
    for (text, hash) in files {
        let types = LcmTypes::parse("t.lcm", text).unwrap();
        assert_eq!(Vec::from_iter(types.fingerprints()), [hash.rotate_left(1)], "{text}");
        assert_eq!(types.notes().len(), usize::from(text.contains("/*")));
    }
    assert!(LcmTypes::parse("t.lcm", "enum e { 3A = 3u, B = A; C }").is_ok());
}

#[test]
fn a_web_of_circles_is_refused_instead_of_hashed_forever() {
    let members: String = (0..30).map(|it| format!("t{it} m{it}[n];")).collect();
    let text: String =
        (0..30).map(|it| format!("struct t{it} {{ int8_t n; {members} }}")).collect();
    assert!(LcmTypes::parse("t.lcm", &text).unwrap_err().to_string().contains("too deeply"));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("t.lcm"), text + "struct tick { int64_t utime; }").unwrap();
    let types = LcmTypes::load([folder.path()]).unwrap();
    assert_eq!((types.names(TICK), types.notes().len()), (&["tick".to_owned()][..], 30));
}

#[test]
fn old_and_new_sets_of_the_same_names_load_together() {
    let folder = tempfile::tempdir().unwrap();
    for (set, width) in [("old", 32), ("new", 64)] {
        let set = folder.path().join(set);
        fs::create_dir(&set).unwrap();
        fs::write(set.join("outer.lcm"), "struct outer { inner x; }").unwrap();
        fs::write(set.join("inner.LCM"), format!("struct inner {{ int{width}_t y; }}")).unwrap();
        fs::write(set.join("drive.lcm"), lcm_log_of(&[b"a log"])).unwrap();
        fs::write(set.join("._outer.lcm"), b"\0\x05\x16\x07").unwrap();
    }
    let fingerprints = |paths: &[&str]| {
        let types = LcmTypes::load(paths.iter().map(|it| folder.path().join(it))).unwrap();
        std::collections::BTreeSet::from_iter(types.fingerprints())
    };
    assert_eq!(fingerprints(&[""]), &fingerprints(&["old"]) | &fingerprints(&["new"]));
    assert_eq!(fingerprints(&[""]).len(), 4);
    let error = LcmTypes::load([folder.path().join("old/drive.lcm")]).unwrap_err();
    assert!(error.to_string().contains("an LCM log"));
}
