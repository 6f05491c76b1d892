//! Values into the user's own types, and out through serde.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Debug};

use maplog::decode::{DecodeError, DecodeErrorKind, Decoder, Encoding, Number, Value};
use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;

use super::{for_values, json_of};
use crate::support::Case;

const AMQP: &str = "osiris/amqp10_types";
const LCM: &str = "lcm/python-all-types";
const ROCK: &str = "pocolog/logger-all-types";

fn record<T: DeserializeOwned>(case: &str, number: u64) -> Result<T, DecodeError> {
    let case = Case::named(case);
    case.decoder().deserialize(&case.open().index().unwrap().get(number).unwrap())
}

/// The values of a case.
fn values(case: &str) -> Vec<Value<'static>> {
    let case = Case::named(case);
    let (log, mut decoder) = (case.open(), case.decoder());
    log.records().flatten().filter_map(|it| Some(decoder.decode(&it).ok()?.into_owned())).collect()
}

fn field(case: &str, name: &str) -> Value<'static> {
    values(case).iter().find_map(|it| it.get(name)).unwrap().clone()
}

/// What a value gives, which must be the same by value and by reference.
#[track_caller]
fn read<T: DeserializeOwned + PartialEq + Debug>(value: &Value<'_>) -> Result<T, String> {
    let outcome = T::deserialize(value);
    assert_eq!(outcome, T::deserialize(value.clone()));
    outcome.map_err(|error| {
        assert_eq!(*error.kind(), DecodeErrorKind::Mismatch);
        error.to_string()
    })
}

fn number(number: impl Into<Number>) -> Value<'static> {
    Value::Number(number.into())
}

/// Takes only bytes, as `serde_bytes` prefers to.
#[derive(Debug, PartialEq)]
struct Buffer(Vec<u8>);

impl<'de> Deserialize<'de> for Buffer {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_byte_buf(Self(Vec::new()))
    }
}

impl Visitor<'_> for Buffer {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bytes")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(bytes.to_vec()))
    }
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Mode {
    Idle,
    Go,
    Fault,
    Wide,
    #[serde(rename = "7")]
    Seven,
}

#[derive(Debug, Deserialize)]
struct Item {
    value: f64,
    flag: u8,
}

#[test]
fn serde_json_writes_our_json_but_for_floats_that_json_lacks() {
    for_values(|_, record, value| {
        let mut ours = value.to_string();
        for word in ["\"NaN\"", "\"Infinity\"", "\"-Infinity\""] {
            ours = ours.replace(word, "null");
        }
        for value in [value, &value.clone().into_owned()] {
            let theirs = serde_json::to_string(value).unwrap();
            // W&B and AMQP have such words as text too.
            assert!(theirs == ours || theirs == value.to_string(), "{record:?}\n{theirs}\n{ours}");
        }
    });
    let pairs = Value::Map(vec![(number(1_u8), number(0.1_f32))]);
    assert_eq!(serde_json::to_value(&pairs).unwrap(), json_of(&pairs));
}

#[test]
fn every_real_value_can_be_read_without_knowing_its_type() {
    for_values(|case, record, value| {
        let json: Json = case.decoder().deserialize(record).unwrap();
        assert_eq!(read::<Json>(&value.clone().into_owned()).as_ref(), Ok(&json));
        if case.about["format"] == "lcm" || case.about["format"] == "pocolog" {
            assert_eq!(json, serde_json::to_value(value).unwrap());
        }
    });
}

#[test]
fn a_typelib_sample_fills_arrays_enums_and_floats_that_json_lacks() {
    #[derive(Deserialize)]
    struct Sample {
        mode: Mode,
        grid: [(i16, i64); 3],
        items: Vec<Item>,
        absent: Option<u8>,
    }
    let sample: Sample = record(ROCK, 4).unwrap();
    assert_eq!((sample.mode, sample.absent), (Mode::Go, None));
    assert_eq!(sample.grid, [(8072, -32768), (-10418, 25), (32767, 32767)]);
    assert_eq!((sample.items[0].value, sample.items[1].flag), (f64::NEG_INFINITY, 129));
    assert!(record::<Vec<Item>>(ROCK, 10).unwrap()[0].value.is_nan());
    assert_eq!(record(ROCK, 1), Ok(Mode::Go));
    assert_eq!(record(ROCK, 11), Ok(true));
}

#[test]
fn an_lcm_message_fills_newtypes_and_lends_its_bytes() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Micros(i64);
    #[derive(Debug, PartialEq, Deserialize)]
    struct Point {
        x: f64,
        y: f64,
        z: f64,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Pose {
        utime: Micros,
        position: Point,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Marker;
    #[derive(Deserialize)]
    struct Blob<'a> {
        name: Cow<'a, str>,
        size: usize,
        data: &'a [u8],
    }

    let start = field(LCM, "start");
    let [x, y, z] = read(start.get("position").unwrap()).unwrap();
    let utime = Micros(start.get("utime").unwrap().as_i64().unwrap());
    assert_eq!(read(&start), Ok(Pose { utime, position: Point { x, y, z } }));
    assert_eq!(start.get("position").unwrap().as_numbers().unwrap().get(2), Some(Number::F64(z)));
    assert_eq!(read(&field(LCM, "marker")), Ok(Marker));

    let case = Case::named(LCM);
    let (log, mut decoder) = (case.open(), case.decoder());
    let is_blob = |it: &_| decoder.type_name(it).is_some_and(|it| it == "demo.blob_t");
    let record = log.records().flatten().filter(is_blob).max_by_key(maplog::Record::len).unwrap();
    let owned = decoder.decode(&record).unwrap().into_owned();
    let blob: Blob<'_> = decoder.deserialize(&record).unwrap();
    assert!(blob.size > 0 && blob.data.len() == blob.size);
    assert!(record.as_slice().unwrap().as_ptr_range().contains(&blob.data.as_ptr()));
    assert_eq!(Blob::deserialize(&owned).unwrap().data, blob.data);
    assert_eq!(<&str>::deserialize(owned.get("name").unwrap()), Ok(&*blob.name));
    assert_eq!(read(owned.get("data").unwrap()), Ok(Buffer(blob.data.to_vec())));
    assert_eq!(read(owned.get("data").unwrap()), Ok(blob.data.to_vec()));
}

#[test]
fn each_amqp_type_goes_where_a_user_would_put_it() {
    let properties = values(AMQP)[17].get("application_properties").unwrap().clone();
    let at = |name| properties.get(name).unwrap();
    assert_eq!(read(at("null")), Ok(None::<u8>));
    assert_eq!(read(at("ubyte")), Ok(Some(200_i128)));
    assert_eq!(read(at("ulong_small")), Ok(9_i8));
    assert_eq!(read(at("byte")), Ok(-5.0_f32));
    assert_eq!(read::<i8>(at("ubyte")).unwrap_err(), "invalid value: integer `200`, expected i8");
    assert!(read::<u64>(at("byte")).is_err() && read::<i64>(at("float")).is_err());
    assert_eq!(read(at("sym")), Ok('s'));

    assert_eq!(read(at("ts")), Ok(1_700_000_000_123_u64));
    assert_eq!(read::<String>(at("ts")).unwrap(), "2023-11-14T22:13:20.123Z");
    assert!(read::<String>(&Value::Timestamp(i64::MAX)).unwrap_err().contains("calendar"));

    let uuid = 0x2bad_ccee_91c9_47a0_b6ba_16ee_9791_e74c_u128;
    assert_eq!(read::<String>(at("uuid")).unwrap(), "2badccee-91c9-47a0-b6ba-16ee9791e74c");
    assert_eq!(read(at("uuid")), Ok(uuid));
    assert_eq!(read(at("uuid")), Ok(uuid.to_be_bytes()));
    assert_eq!(read(at("uuid")), Ok(Buffer(uuid.to_be_bytes().into())));

    assert_eq!(read(at("bin")), Ok(vec![0_u8, 255]));
    assert_eq!(read(at("bin")), Ok([0_u8, 255]));
    assert_eq!(read(at("bin")), Ok(Buffer(vec![0, 255])));
    assert!(read::<String>(at("bin")).unwrap_err().contains("not UTF-8"));
    assert_eq!(read::<String>(values(AMQP)[17].get("body").unwrap()).unwrap(), "typed");
}

#[test]
fn decimals_broken_text_and_keys_that_are_numbers() {
    let decoder = Decoder::new();
    let amqp = |value: &[u8]| {
        let message = [b"\x00\x53\x77", value].concat();
        let sections = decoder.decode_payload(Encoding::Amqp, &message).unwrap();
        sections.get("value").unwrap().clone().into_owned()
    };
    let decimal = amqp(b"\x84\xB1\x80\0\0\0\0\0\x7D");
    assert_eq!((read(&decimal), read(&decimal)), (Ok(-1.25), Ok("-125E-2".to_owned())));
    assert!(f32::deserialize(amqp(b"\x74\x7C\0\0\0")).unwrap().is_nan());

    let broken = amqp(b"\xA1\x02a\xFF");
    assert_eq!(read::<String>(&broken).unwrap(), "a\u{FFFD}");
    assert!(read::<f64>(&broken).is_err());

    #[derive(Debug, PartialEq, Deserialize)]
    struct Flags {
        first: Option<bool>,
        #[serde(rename = "0")]
        zero: bool,
    }
    let map = amqp(b"\xC1\x04\x02\x50\x00\x41");
    assert_eq!(read(&map), Ok(BTreeMap::from([(0_u32, true)])));
    assert_eq!(read(&map), Ok(vec![(0_u32, true)]));
    assert_eq!(read(&map), Ok(Flags { first: None, zero: true }));
    assert!(read::<BTreeMap<u8, u8>>(&map).unwrap_err().starts_with("[0]: invalid type: boolean"));
}

#[test]
fn an_enums_number_is_not_the_place_of_a_variant() {
    assert!(read::<Mode>(&number(1)).unwrap_err().starts_with("unknown variant `1`"));
    assert_eq!(read(&number(7)), Ok(Mode::Seven));
}

#[test]
fn untagged_flattened_and_keyed_enums_read_amqp_messages() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Id {
        Number(u64),
        Text(String),
        Bytes(Vec<u8>),
    }
    #[derive(Deserialize)]
    struct Properties {
        message_id: Id,
        #[serde(flatten)]
        others: BTreeMap<String, Id>,
    }
    #[derive(Deserialize)]
    struct Message {
        properties: Properties,
    }
    let properties = |number| record::<Message>(AMQP, number).unwrap().properties;
    assert_eq!(properties(0).message_id, Id::Text("m-709255".into()));
    assert_eq!(properties(15).others["correlation_id"], Id::Number(975_219_612_219));
    assert_eq!(properties(16).message_id, Id::Bytes(const_hex::decode("463c0cf0c816").unwrap()));

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Section {
        Body(String),
        Sequences((u8, u8), [String; 1]),
        Value { descriptor: String },
    }
    assert_eq!(record(AMQP, 21), Ok(Section::Body(String::new())));
    assert_eq!(record(AMQP, 19), Ok(Section::Sequences((1, 2), ["three".into()])));
    assert_eq!(record(AMQP, 23), Ok(Section::Value { descriptor: "example:point".into() }));
}

#[test]
fn a_batchs_operations_are_an_enum_tagged_by_op() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "op", rename_all = "snake_case")]
    enum Operation {
        Put {
            key: Vec<u8>,
            sequence: Option<u64>,
        },
        BeginPrepare,
        #[serde(other)]
        Other,
    }
    let mut met = [0; 3];
    for batch in values("leveldb/rocksdb-transactions") {
        let operations: Vec<Operation> = read(&batch).unwrap();
        for (ours, value) in operations.iter().zip(super::items(Some(&batch))) {
            let key = value.get("key").unwrap().as_bytes().unwrap_or_default().to_vec();
            let sequence = value.get("sequence").unwrap().as_i64().map(i64::cast_unsigned);
            let (place, expected) = match value.get("op").unwrap().as_str().unwrap() {
                "put" => (0, Operation::Put { key, sequence }),
                "begin_prepare" => (1, Operation::BeginPrepare),
                _ => (2, Operation::Other),
            };
            assert_eq!(*ours, expected);
            met[place] += 1;
        }
    }
    assert!(!met.contains(&0), "{met:?}");
}

#[test]
fn edits_and_runs_fill_structs_whose_fields_may_be_missing() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Edit {
        comparator: String,
        log_number: Option<u32>,
    }
    let comparator = "leveldb.BytewiseComparator".to_owned();
    assert_eq!(record("leveldb/leveldb-manifest", 0), Ok(Edit { comparator, log_number: None }));

    #[derive(Debug, PartialEq, Deserialize)]
    struct History {
        item: Vec<BTreeMap<String, Json>>,
    }
    let history = field("leveldb/wandb-truncated", "history");
    let items = read::<History>(&history).unwrap().item;
    assert_eq!(serde_json::to_value(items).unwrap(), json_of(&history)["item"]);
}

#[test]
fn an_error_names_the_field() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Sample<Grid, Item> {
        grid: Grid,
        items: Vec<Item>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Flag<T> {
        flag: T,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Strict {
        weight: f32,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Body {
        body: Flag<u8>,
    }
    type Grid = Vec<[i16; 2]>;
    let sample = &values(ROCK)[4];
    let errors = [
        read::<Sample<Grid, Flag<i8>>>(sample).err(),
        read::<Sample<Vec<[u16; 2]>, Json>>(sample).err(),
        read::<Sample<[[i16; 2]; 2], Json>>(sample).err(),
        read::<Sample<Vec<[i16; 3]>, Json>>(sample).err(),
        read::<Sample<Grid, Body>>(sample).err(),
        read::<Sample<Grid, Strict>>(sample).err(),
        read::<Flag<u8>>(sample).err(),
        read::<Body>(&values(AMQP)[0]).err(),
    ];
    let expected = [
        "items[1].flag: invalid value: integer `129`, expected i8",
        "grid[0][1]: invalid value: integer `-32768`, expected u16",
        "grid: invalid length 3, expected 2 items",
        "grid[0]: invalid length 2, expected an array of length 3",
        "items[0]: missing field `body`",
        "items[0]: unknown field `value`, expected `weight`",
        "missing field `flag`",
        "body: invalid type: byte array, expected struct Flag",
    ];
    assert_eq!(errors.map(Option::unwrap), expected);
}

#[test]
fn the_deepest_value_fits_a_threads_stack() {
    let deepest = (0..200).fold(Value::Null, |inner, _| Value::Struct(vec![("a", inner)]));
    let json: Json = read(&deepest).unwrap();
    assert_eq!(json.to_string(), serde_json::to_string(&deepest.into_owned()).unwrap());
}
