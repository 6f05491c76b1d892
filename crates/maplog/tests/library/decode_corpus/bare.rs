//! Payloads that are in no log.

use std::cell::RefCell;
use std::collections::BTreeSet;

use maplog::decode::{DecodeErrorKind, Decoder, Encoding, LcmTypes, TypelibType};
use maplog::{Limits, Log, Native};

use super::for_values;
use crate::support::{Case, fault};

#[test]
fn a_bare_payload_has_the_value_of_its_record() {
    let met = RefCell::new(BTreeSet::new());
    for_values(|case, record, value| {
        let (decoder, payload) = (case.decoder(), record.payload().unwrap());
        let mut value = value.clone();
        // Another record gives that name.
        if let maplog::decode::Value::Struct(fields) = &mut value {
            fields.retain(|(name, _)| *name != "column_family_name");
        }
        let check = |label: &'static str, encoding: Encoding<'_>| {
            let bare = decoder.decode_payload(encoding, &payload).unwrap();
            assert_eq!(bare.to_string(), value.to_string(), "{record:?}");
            met.borrow_mut().insert(label);
        };
        match (record.native(), record.type_name()) {
            (Native::Lcm(_), _) => {
                check("fingerprint", Encoding::Lcm);
                for name in decoder.type_name(record).unwrap().split('|') {
                    check("full name", Encoding::LcmType(name));
                    check("short name", Encoding::LcmType(name.rsplit('.').next().unwrap()));
                }
            }
            (Native::Pocolog(sample), Some(name)) => {
                let registry = sample.declaration().unwrap().registry().unwrap();
                if record.file().variant().contains("big-endian") {
                    let of = TypelibType::parse_big_endian(name, registry).unwrap();
                    check("big-endian", Encoding::Typelib(&of));
                } else {
                    check(
                        "typelib",
                        Encoding::Typelib(&TypelibType::parse(name, registry).unwrap()),
                    );
                }
            }
            (Native::Osiris(_), _) => check("amqp", Encoding::Amqp),
            (_, Some(b"WriteBatch")) => check("batch", Encoding::WriteBatch),
            (_, Some(b"VersionEdit")) => check("edit", Encoding::VersionEdit),
            (_, Some(b"wandb_internal.Record")) => check("wandb", Encoding::Wandb),
            _ => {}
        }
    });
    assert_eq!(met.borrow().len(), 9, "{met:?}");
}

#[test]
fn a_bare_swanlab_record_goes_by_its_version() {
    let log = Log::open(fault("leveldb/swanlab/run.swanlab")).unwrap();
    let (bare, mut decoder) = (Decoder::new(), Decoder::new());
    let record = log.records().next().unwrap().unwrap();
    let (payload, value) = (record.payload().unwrap(), decoder.decode(&record).unwrap());
    let decoded = [1, 2, 3].map(|it| bare.decode_payload(Encoding::SwanLab(it), &payload).ok());
    assert_eq!(Vec::from_iter(decoded.into_iter().flatten()), [value]);
}

#[test]
fn a_name_picks_among_the_types_of_one_fingerprint() {
    let folder = fault("lcm/same-fingerprint-other-layout");
    let types = LcmTypes::load([folder.join("types")]).unwrap();
    let log = Log::open(folder.join("run.log")).unwrap();
    let record = log.records().next().unwrap().unwrap();
    let (decoder, payload) = (Decoder::with_types(types.clone()), record.payload().unwrap());

    let error = decoder.decode_payload(Encoding::Lcm, &payload).unwrap_err().to_string();
    assert!(error.ends_with("say which it is (Encoding::LcmType)"), "{error}");
    let values = ["left_t", "right_t"].map(|name| {
        let named = types.clone().with_stream_type(record.stream().unwrap(), name).unwrap();
        let value = decoder.decode_payload(Encoding::LcmType(name), &payload);
        assert_eq!(value, Decoder::with_types(named).decode(&record));
        value
    });
    assert_ne!(values[0], values[1]);
}

#[test]
fn a_bare_payload_that_is_not_what_was_said_is_an_error() {
    let decoder = Case::named("lcm/python-all-types").decoder();
    let tick = const_hex::decode("4d0d41c1f105b12f0000000000000007").unwrap();
    let error = |encoding, payload| decoder.decode_payload(encoding, payload).unwrap_err();
    let named = |name, payload| error(Encoding::LcmType(name), payload).to_string();
    assert_eq!(
        named("pose_t", &tick),
        "its fingerprint 4d0d41c1f105b12f is not that of demo.pose_t"
    );
    assert!(
        named("tik_t", &tick)
            .starts_with("no type is called \"tik_t\"; the nearest are demo.tick_t")
    );
    assert_eq!(named("tick_t", &tick[..3]), "it is too short to have a fingerprint");
    assert_eq!(*error(Encoding::Lcm, &tick[..12]).kind(), DecodeErrorKind::Malformed);
    assert_eq!(*error(Encoding::Amqp, &tick).kind(), DecodeErrorKind::UnknownType);

    let error = TypelibType::parse("/lost", "<typelib/>").unwrap_err();
    assert_eq!(*error.kind(), DecodeErrorKind::BadType);
    assert_eq!(error.to_string(), "the type /lost is not in its registry");
}

#[test]
fn a_bare_payload_keeps_to_the_decoders_limits() {
    let list_of_three = b"\x00\x53\x77\xC0\x04\x03\x41\x41\x41";
    assert!(Decoder::new().decode_payload(Encoding::Amqp, list_of_three).is_ok());
    let mut limits = Limits::default();
    limits.values = 3;
    let decoder = Decoder::new().with_payload_limits(limits);
    for decoder in [decoder.clone(), decoder] {
        let error = decoder.decode_payload(Encoding::Amqp, list_of_three).unwrap_err();
        assert_eq!(*error.kind(), DecodeErrorKind::OverLimit);
    }
}

#[test]
fn a_bare_typelib_type_has_the_notes_of_its_stream() {
    let registry = r#"<typelib><numeric name="/u32" category="uint" size="4"/>
        <compound name="/bits" size="4"><field name="a" type="/u32" offset="0"/>
        <field name="b" type="/u32" offset="0"/></compound></typelib>"#;
    let bytes = maplog_testkit::pocolog_of(b"/bits", registry.as_bytes(), false, &[&[0; 4]]);
    let (log, mut decoder) = (crate::support::open("a.0.log", bytes), Decoder::new());
    decoder.decode(&log.records().next().unwrap().unwrap()).unwrap();
    assert_eq!(decoder.notes().len(), 1);
    assert_eq!(TypelibType::parse("/bits", registry).unwrap().notes(), decoder.notes());
}
