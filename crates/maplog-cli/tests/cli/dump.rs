//! `maplog dump`.

use serde_json::json;

use crate::support::{LCM, LEVELDB, OSIRIS, POCOLOG, TYPES, lcm_log, maplog, piped};

fn with_garbage() -> Vec<u8> {
    let event = |channel| lcm_log([(channel, 1_700_000_000_000_000, &b"hi"[..])]);
    [event("A"), event("B"), vec![0x55; 70], event("\x1b[2J")].concat()
}

#[test]
fn json_lines_cover_every_byte_in_order() {
    for path in [LCM, LEVELDB, OSIRIS, POCOLOG] {
        let ran = maplog(&["dump", path, "--output", "jsonl", "--hex"]);
        assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
        let units = ran.json_lines();
        for units in units.chunk_by(|one, next| one["file"] == next["file"]) {
            let root = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
            let path = format!("{root}/{}", units[0]["file"].as_str().unwrap());
            let hex: String = units.iter().map(|it| it["hex"].as_str().unwrap()).collect();
            let bytes = std::fs::read(path).unwrap();
            assert!(hex == bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
            assert!(units.windows(2).all(|pair| pair[0]["end"] == pair[1]["start"]));
        }
    }
}

#[test]
fn text_has_damage_in_its_place_and_keeps_names_text() {
    let ran = piped(&["dump", "-"], &with_garbage());
    let event = "event  number=0 timestamp=1700000000000000 time=2023-11-14T22:13:20.000000Z";
    let expected = format!(
        "  0..31   {event} channel_length=1 data_length=2 channel=A confirmed=true index=0\n \
         31..62   {event} channel_length=1 data_length=2 channel=B confirmed=false index=1\n \
         62..132  damage\n    ! garbage at bytes 62..132: no event starts here\n\
         132..166  {event} channel_length=4 data_length=2 channel=\"\\u001b[2J\" confirmed=true index=2\n"
    );
    assert_eq!((ran.code, ran.text()), (3, expected.as_str()));
    assert!(ran.stderr.contains("garbage at bytes 62..132"));
}

#[test]
fn a_loss_that_verify_reports_can_be_looked_at() {
    let loss = &piped(&["verify", "-", "--json"], &with_garbage()).json()["damage"][0];
    let range = format!("{}..{}", loss["start"], loss["end"]);
    let ran = piped(&["dump", "-", "--range", &range], &with_garbage());
    let expected = " 62..132  damage\n    ! garbage at bytes 62..132: no event starts here\n     \
                    62   55 55 55 55 55 55 55 55  55 55 55 55 55 55 55 55  |UUUUUUUUUUUUUUUU|\n    \
                    *\n    \
                    126   55 55 55 55 55 55                                 |UUUUUU|\n";
    assert_eq!((ran.code, ran.text()), (3, expected));

    let ran = piped(&["dump", "-", "--range", "60..64", "--output", "jsonl"], &with_garbage());
    let [event, lost] = &ran.json_lines()[..] else { panic!("{}", ran.text()) };
    assert_eq!((&event["hex_start"], &event["hex"]), (&json!(60), &json!("6869")));
    let reason = "no event starts here";
    assert_eq!(
        lost["damage"],
        json!([{"kind": "garbage", "start": 62, "end": 132, "reason": reason}])
    );
    assert_eq!((&lost["kind"], &lost["hex"]), (&json!("damage"), &json!("5555")));
}

#[test]
fn only_damage_in_the_range_counts_and_a_range_past_the_end_is_an_error() {
    let before = piped(&["dump", "-", "--range", "..31", "--no-hex"], &with_garbage());
    assert_eq!((before.code, before.text().lines().count()), (0, 1));
    let past = piped(&["dump", "-", "--range", "166.."], &with_garbage());
    assert_eq!((past.code, past.text()), (1, ""));
    assert!(past.stderr.contains("the file has 166 bytes"), "{}", past.stderr);
    assert_eq!(maplog(&["dump", LCM, "--range", "9..5"]).code, 2);
}

#[test]
fn decoded_contents_are_the_values_that_cat_gives() {
    for path in [LCM, LEVELDB, OSIRIS, POCOLOG] {
        let lines = |command| maplog(&[command, path, "--types", TYPES, "--output", "jsonl"]);
        let pair = |it: &serde_json::Value| (it["index"].clone(), it["value"].clone());
        let units = lines("dump").json_lines();
        let contents = units.iter().flat_map(|it| it["contents"].as_array().unwrap());
        assert!(contents.map(pair).eq(lines("cat").json_lines().iter().map(pair)), "{path}");
    }
}
