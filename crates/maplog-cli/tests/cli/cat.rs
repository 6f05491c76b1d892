use std::io::{Read, Write};

use maplog_write::pocolog::{Times, Writer};
use serde_json::json;

use crate::support::{LCM, LEVELDB, OSIRIS, POCOLOG, command, lcm_log, maplog, piped};

fn two_events() -> Vec<u8> {
    lcm_log([("POSE", 1_700_000_000_000_000, &b"hi"[..]), ("=1,\x1b[2J", -1, b"\xff\0")])
}

fn cat(flags: &[&str]) -> String {
    let ran = piped(&[&["cat", "-"], flags].concat(), &two_events());
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    ran.text().to_owned()
}

#[test]
fn text_escapes_what_a_terminal_would_act_on() {
    let expected = "0  2023-11-14T22:13:20.000000Z  POSE  #0  2 B  \"hi\"\n\
                    1  1969-12-31T23:59:59.999999Z  =1,\\x1b[2J  #1  2 B  ff00\n";
    assert_eq!(cat(&[]), expected);
    assert!(cat(&["--payload", "text"]).ends_with("2 B  \\xff\\x00\n"));
}

#[test]
fn jsonl_has_the_fields_of_the_contract() {
    let first =
        r#"{"index":0,"stream":"POSE","sequence":0,"time_ns":1700000000000000000,"length":2"#;
    let endings = [
        ("none", "}"),
        ("hex", r#","payload":"6869"}"#),
        ("base64", r#","payload":"aGk="}"#),
        ("text", r#","payload":"hi"}"#),
    ];
    for (encoding, ending) in endings {
        let output = cat(&["--output", "jsonl", "--payload", encoding]);
        assert_eq!(output.lines().next().unwrap(), format!("{first}{ending}"));
    }
    let line = &maplog(&["cat", LEVELDB, "--output", "jsonl"]).json_lines()[0];
    assert_eq!([&line["stream"], &line["sequence"], &line["time_ns"]], [&json!(null); 3]);
}

#[test]
fn csv_keeps_text_from_becoming_a_formula() {
    let expected = "index,stream,sequence,time_ns,length,payload\n\
                    0,POSE,0,1700000000000000000,2,6869\n\
                    1,\"'=1,\\x1b[2J\",1,-1000,2,ff00\n";
    let ran = piped(&["cat", "-", "--output", "csv", "--payload", "hex"], &two_events());
    assert_eq!((ran.code, ran.text()), (0, expected));
}

#[test]
fn raw_is_the_payloads_alone() {
    assert_eq!(piped(&["cat", "-", "--output", "raw"], &two_events()).stdout, b"hi\xff\0");
}

#[test]
fn threads_and_split_size_do_not_change_the_output() {
    for path in [LCM, POCOLOG, OSIRIS, LEVELDB] {
        let one = maplog(&["cat", path, "--output", "jsonl", "--threads", "1"]);
        let many =
            maplog(&["--threads", "5", "cat", path, "--output", "jsonl", "--split-size", "333"]);
        assert!(
            one.json_lines()
                .iter()
                .map(|it| it["index"].as_u64().unwrap())
                .eq(0..one.json_lines().len() as u64)
        );
        assert!(one.stdout.len() > 1000 && one.stdout == many.stdout, "{path}");
    }
}

#[test]
fn a_piece_that_inflates_past_one_page_is_printed_whole() {
    let mut writer = Writer::new(Vec::new(), false).unwrap();
    let stream = writer.declare(b"camera", b"/bytes", b"", b"").unwrap();
    let samples: Vec<_> = (0..20).map(|number| vec![number; 1 << 20]).collect();
    for sample in &samples {
        writer
            .write_sample(
                stream,
                Times { real_us: 0, logical_us: 0 },
                sample,
                Some(maplog::Codec::Zlib),
            )
            .unwrap();
    }
    assert!(
        piped(&["cat", "-", "--output", "raw"], &writer.into_inner()).stdout == samples.concat()
    );
}

#[test]
fn a_gzipped_pipe_is_read() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&two_events()).unwrap();
    assert_eq!(piped(&["cat", "-"], &encoder.finish().unwrap()).text(), cat(&[]));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = command(&["cat", LCM, "--payload", "hex"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn the_file_and_the_position_can_be_shown() {
    let columns = ["--columns", "position,file,index"];
    assert_eq!(cat(&columns), "@0  -  0\n@34  -  1\n");
    let csv = maplog(&[&["cat", LCM, "--output", "csv", "--head", "1"], &columns[..]].concat());
    assert_eq!(csv.text(), format!("position,file,index\n0,{LCM},0\n"));
    assert_eq!(
        cat(&[&columns[..], &["--output", "jsonl", "--payload", "hex", "--head", "1"]].concat()),
        "{\"position\":0,\"file\":\"-\",\"index\":0,\"payload\":\"6869\"}\n"
    );
    assert_eq!(cat(&["--columns", "payload", "--head", "1"]), "\"hi\"\n");

    let decoded = ["get", LEVELDB, "1", "--columns", "file,position", "--fields", "op"];
    let line = &maplog(&[&decoded[..], &["--output", "jsonl"]].concat()).json_lines()[0];
    let log = maplog::Log::open(format!("{}/../../{LEVELDB}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let position = log.records().nth(1).unwrap().unwrap().position();
    assert_eq!((&line["file"], &line["position"]), (&json!(LEVELDB), &json!(position)));
    assert!(line["value"][0]["op"].is_string() && line.get("payload").is_none());
    assert_eq!(maplog(&["cat", LCM, "--output", "lines", "--columns", "file"]).code, 2);
}
