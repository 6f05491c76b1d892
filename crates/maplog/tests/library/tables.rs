//! Record batches.

mod export;
mod reader;
mod tidy;

use maplog::arrow::arrow_array::cast::AsArray;
use maplog::arrow::arrow_array::types::Int64Type;
use maplog::arrow::{Layout, LayoutError};
use maplog::decode::{Decoder, LcmTypes, Projection};
use maplog::{Log, Native, Order, Query};
use maplog_testkit::{batches, check_decoded_table, check_raw_table, lcm_log_of, pocolog_of};

use crate::support::{Case, fault, open};

fn columns(layout: &Layout) -> String {
    let schema = layout.schema();
    let fields = schema.fields().iter().map(|it| format!("{}: {}", it.name(), it.data_type()));
    fields.collect::<Vec<_>>().join(", ")
}

#[test]
fn tables_hold_the_records_and_values_of_real_logs() {
    for case in Case::all() {
        eprintln!("{}", case.folder.display());
        let log = Log::options().split_size(5000).open(case.path()).unwrap();
        for query in [log.query(), log.query().order(Order::Time).reverse().head(300)] {
            check_raw_table(&query);
            check_decoded_table(&query, &case.decoder());
        }
    }
}

#[test]
fn payloads_are_views_of_the_map_and_outlive_their_log() {
    let log = Case::named("lcm/python-all-types").open();
    let map = log.files()[0].bytes().as_ptr_range();
    let first = log.records().next().unwrap().unwrap().payload().unwrap().into_owned();
    let (batches, _) = batches(&Layout::raw(), &log.query());
    drop(log);
    let payloads = batches[0]["payload"].as_binary_view();
    assert!(payloads.data_buffers().iter().all(|window| map.contains(&window.as_ptr())));
    assert_eq!(payloads.value(0), first);
}

#[cfg(all(unix, target_pointer_width = "64"))]
#[test]
fn windows_stay_under_2_gib_in_a_larger_file() {
    use std::os::unix::fs::FileExt;
    const PAYLOAD: u32 = 800 << 20;
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut event = lcm_log_of(&[b"head"]);
    event[24..28].copy_from_slice(&PAYLOAD.to_be_bytes());
    let step = 29 + u64::from(PAYLOAD);
    (0..7).for_each(|number| file.as_file().write_all_at(&event, number * step).unwrap());
    file.as_file().set_len(7 * step).unwrap();

    let log = Log::options().split_size(usize::MAX).open(file.path()).unwrap();
    let (whole, _) = batches(&Layout::raw(), &log.query());

    let payloads = whole[0]["payload"].as_binary_view();
    assert_eq!(
        payloads.data_buffers().iter().map(|it| it.len() >> 20).collect::<Vec<_>>(),
        [1600, 1600, 1600, 800]
    );
    assert!(
        payloads.iter().flatten().all(|it| it.len() == PAYLOAD as usize && it.starts_with(b"head"))
    );
}

#[test]
fn a_projection_keeps_the_nesting_and_a_typo_is_an_error() {
    let case = Case::named("lcm/python-all-types");
    let log = case.open();
    let layout = |paths: &[&str]| {
        Layout::decoded(
            &log.query().stream("PATH"),
            &case.decoder(),
            &Projection::new(paths.to_vec()),
        )
    };
    let narrow = layout(&["origin.alt", "waypoints.utime"])
        .unwrap()
        .select(["origin", "waypoints", "position"])
        .unwrap();
    assert_eq!(
        columns(&narrow),
        r#"origin: Struct("alt": Float32), waypoints: List(Struct("utime": Int64)), position: Int64"#
    );
    let (batches, _) = batches(&narrow, &log.query().stream("PATH"));
    assert_eq!(batches[0].num_rows(), 2);
    assert!(matches!(layout(&["origin.altitude"]), Err(LayoutError::NoSuchField { .. })));
}

#[test]
fn types_that_change_give_the_union_of_their_fields() {
    let text =
        "struct a { int8_t x; float Time; string z; } struct b { int32_t x; boolean y; byte z; }";
    let types = LcmTypes::parse("t.lcm", text).unwrap();
    let message = |name: &str, body: &[u8]| {
        [&types.fingerprints().find(|&it| types.names(it) == [name]).unwrap().to_be_bytes(), body]
            .concat()
    };
    let (a, b) = (message("a", b"\xff\0\0\0\0\0\0\0\x01\0"), message("b", b"\0\x01\0\0\x01\x07"));
    let log = open("log", lcm_log_of(&[&a[..], &b[..13], &b, &a]));
    let decoder = Decoder::with_types(types);
    let layout = Layout::decoded(&log.query(), &decoder, &Projection::default()).unwrap();
    assert!(
        columns(&layout)
            .ends_with("x: Int32, value_Time: Float32, z: Utf8, y: Boolean, error: Utf8")
    );
    check_decoded_table(&log.query(), &decoder);
}

#[test]
fn a_runs_table_is_its_metrics_by_step() {
    let log = Case::named("leveldb/wandb-truncated").open();
    let layout = Layout::decoded(
        &log.query(),
        &Decoder::new(),
        &Projection::new(["_step", "val/acc", "opt.phase"]),
    )
    .unwrap();
    assert_eq!(
        columns(&layout),
        "index: Int64, _step: Int64, val/acc: Float64, opt.phase: Utf8, error: Utf8"
    );
    let (batches, _) = batches(&layout, &log.query());
    assert_eq!(
        Vec::from_iter(batches[0]["opt.phase"].as_string::<i32>().iter().take(4)),
        [None, None, None, Some("warm")]
    );
}

#[test]
fn an_empty_selection_keeps_the_columns_of_its_streams() {
    let columns_of = |query: &Query<'_>, decoder: &Decoder| {
        columns(&Layout::decoded(query, decoder, &Projection::default()).unwrap())
    };
    for case in Case::all() {
        let (log, decoder) = (case.open(), case.decoder());
        let streams = log.index().unwrap().streams().take(5);
        for query in streams.map(|it| log.query().stream(it.name())).chain([log.query()]) {
            let all = columns_of(&query, &decoder);
            assert_eq!(columns_of(&query.clone().time(0..0), &decoder), all);
            assert_eq!(columns_of(&query.head(0), &decoder), all);
        }
    }
    let registry = br#"<typelib><numeric name="/u8" category="uint" size="1"/></typelib>"#;
    let declared = open("a.0.log", pocolog_of(b"/u8", registry, false, &[b""; 0]));
    let of_stream = |name| columns_of(&declared.query().stream(name), &Decoder::new());
    assert!(of_stream("s").ends_with("\"UTC\"), value: UInt8, error: Utf8"), "{}", of_stream("s"));
    assert!(!of_stream("other").contains("value"));
    let unwritten = open("000003.log", Vec::new());
    assert!(columns_of(&unwritten.query(), &Decoder::new()).contains("key: Binary"));
}

#[test]
fn metrics_whose_names_read_alike_keep_a_column_each() {
    let log = Log::open(fault("leveldb/wandb-dotted-names/run.wandb")).unwrap();
    let layout = Layout::decoded(&log.query(), &Decoder::new(), &Projection::default()).unwrap();
    let (batches, _) = batches(&layout, &log.query());
    let column = |name| batches[0][name].as_primitive::<Int64Type>().values().to_vec();
    assert_eq!(["\"a.b\"", "a.b"].map(column), [[1, 2], [100, 101]]);
}

#[test]
fn payloads_that_are_read_together_give_the_same_and_still_fail_alone() {
    let case = Case::named("lcm/python-all-types");
    for record in case.open().records().flatten() {
        let payload = record.as_slice().unwrap();
        let mut payloads = vec![payload; 600];
        payloads[400] = &payload[..payload.len() - 1];
        check_decoded_table(&open("log", lcm_log_of(&payloads)).query(), &case.decoder());
    }
    for name in ["pocolog/logger-all-types", "pocolog/ruby-big-endian"] {
        let log = Case::named(name).open();
        for stream in log.index().unwrap().streams() {
            let Native::Pocolog(first) = stream.get(0).unwrap().native() else { unreachable!() };
            let (declared, samples) = (first.declaration().unwrap(), stream.range(..).flatten());
            let samples = Vec::from_iter(samples.map(|it| it.as_slice().unwrap())).repeat(20);
            let log = pocolog_of(
                declared.type_name(),
                declared.registry().unwrap(),
                name.ends_with("big-endian"),
                &samples,
            );
            check_decoded_table(&open("a.0.log", log).query(), &Decoder::new());
        }
    }
}

#[test]
fn records_of_a_run_that_give_no_row_keep_its_columns() {
    let log =
        maplog::Log::open(crate::support::fault("leveldb/wandb-dotted-names/run.wandb")).unwrap();
    let columns_of =
        |query| columns(&Layout::decoded(&query, &Decoder::new(), &Projection::default()).unwrap());
    assert_eq!(columns_of(log.query().head(1)), columns_of(log.query()));
}
