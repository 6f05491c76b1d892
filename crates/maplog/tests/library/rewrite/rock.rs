//! pocolog files as Rock's own readers need them.

use maplog::format::pocolog::{Block, Reader};
use maplog::{Log, Order};
use maplog_testkit::contents;
use maplog_write::pocolog::{Times, Writer};

use super::{fault, write};
use crate::support::open;

/// The index and name of each declaration.
fn declared(log: &Log) -> Vec<(u16, String)> {
    let declarations =
        Reader::new(log.files()[0].bytes()).filter_map(|block| match block.unwrap() {
            Block::Declaration(it) => Some(it),
            _ => None,
        });
    let name = |name| String::from_utf8_lossy(name).into_owned();
    declarations.map(|it| (it.header().stream_index.get(), name(it.name()))).collect()
}

#[test]
fn stream_indexes_close_up_after_a_lost_declaration() {
    let log = Log::open(fault("pocolog/first-declaration-lost/in")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (_, recovered) = write(&log, &log.query(), folder.path());
    assert!(log.notices().iter().any(|it| it.message().contains("new indexes")));
    let indexes = Vec::from_iter(declared(&recovered).into_iter().map(|(index, _)| index));
    assert!(!indexes.is_empty() && indexes.iter().copied().eq(0..indexes.len() as u16));
    assert!(!contents(&log).is_empty() && contents(&recovered) == contents(&log));
}

#[test]
fn parts_with_other_registries_share_a_declaration_however_they_are_joined() {
    let parts = Log::open(fault("pocolog/parts-with-other-registries/run")).unwrap();
    let joined =
        open("l.0.log", parts.files().iter().flat_map(maplog::LogFile::bytes).copied().collect());
    for (log, order) in [(&parts, Order::Time), (&joined, Order::Log)] {
        let folder = tempfile::tempdir().unwrap();
        let (_, one) = write(log, &log.query().order(order), &folder.path().join("l.0.log"));
        assert_eq!(declared(&one).iter().filter(|(_, name)| name == "probe.temp").count(), 1);
        assert_eq!(one.query().stream("probe.temp").verify().records, 10);
    }
}

#[test]
fn only_equal_layouts_share_a_declaration() {
    let usual = r#"<typelib><numeric name="/i" category="sint" size="4"/>
        <enum name="/e"><value symbol="ON" value="1"/></enum>
        <container name="/v" kind="/std/vector" of="/T" size="24"/>
        <compound name="/T" size="40"><field name="a" type="/i[2]" offset="0"/>
        <field name="b" type="/e" offset="8"/><field name="c" type="/v" offset="16"/></compound>
        </typelib>"#;
    let changes = [
        ("<typelib>", r#"<typelib><opaque name="/unused" size="1"/>"#, 1),
        (r#"<numeric name="/i""#, r#"<alias name="/i" source="/j"/><numeric name="/j""#, 1),
        (r#"size="40">"#, r#"size="40"><metadata key="doc">text</metadata>"#, 1),
        ("sint", "uint", 2),
        ("[2]", "[1]", 2),
        ("ON", "OFF", 2),
        (r#"offset="8""#, r#"offset="12""#, 2),
        (r#"name="a""#, r#"name="z""#, 2),
    ];
    for (old, new, declarations) in changes {
        let mut writer = Writer::new(Vec::new(), false).unwrap();
        for registry in [usual, &usual.replace(old, new).replace("\n", " ")] {
            let stream = writer.declare(b"port", b"/T", registry.as_bytes(), b"").unwrap();
            writer.write_sample(stream, Times { real_us: 1, logical_us: 1 }, b"x", None).unwrap();
        }
        let (log, folder) = (open("l.0.log", writer.into_inner()), tempfile::tempdir().unwrap());
        let (_, merged) = write(&log, &log.query().order(Order::Time), &folder.path().join("out"));
        assert_eq!(declared(&merged).len(), declarations, "{new}");
        assert_eq!(log.notices().len(), declarations - 1, "{new}");
    }
}
