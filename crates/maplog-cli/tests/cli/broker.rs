//! RabbitMQ as its operators know it.

use serde_json::{Value, json};

use crate::support::maplog;

const HOME: &str = "crates/maplog/tests/faults/osiris/node";
const ORDERS: &str = "__orders_1797762677969590831";

fn orders() -> String {
    format!("{HOME}/mnesia/rabbit@localhost/stream/{ORDERS}")
}

#[test]
fn info_gives_each_queue_its_offsets_and_each_consumer_its_lag() {
    for (path, stream) in [(HOME.to_owned(), json!(ORDERS)), (orders(), Value::Null)] {
        let info = maplog(&["info", &path, "--stream", "orders", "--json"]).json();
        let expected = json!({
            "stream": stream, "queue": "orders", "virtual_host": "/", "records": 10,
            "first_offset": 0, "last_offset": 10, "tracking_bytes": 10 * 43 + 69 + 67,
        });
        assert_eq!(info["queues"][0], expected);
        let tracking = info["tracking"].as_array().unwrap().iter();
        let consumers =
            tracking.filter(|it| !it["lag"].is_null()).map(|it| json!([it["id"], it["lag"]]));
        assert_eq!(consumers.collect::<Value>(), json!([["audit", 0], ["billing", 6]]));
    }
}

#[test]
fn the_page_of_a_node_has_its_queues_and_says_what_is_left_out() {
    let ran = maplog(&["info", HOME]);
    let has_row = |row: &str| {
        ran.text()
            .lines()
            .any(|it| it.split_whitespace().collect::<Vec<_>>().join(" ").contains(row))
    };
    assert!(has_row("/test clicks 0 1 ") && has_row("/ idle 0 B"), "{}", ran.text());
    assert!(has_row("consumer billing offset 3 6"), "{}", ran.text());
    assert!(ran.code == 0 && ran.stderr.contains("left out: 1 classic queue"), "{}", ran.stderr);
}

#[test]
fn records_keep_their_folders_name_and_a_wrong_name_is_an_error() {
    let ran =
        maplog(&["cat", HOME, "--stream", "clicks", "--seek", "--tail", "1", "--output", "jsonl"]);
    assert_eq!(ran.json()["stream"], "_test_clicks_1797762678217191044");
    let ran = maplog(&["cat", &orders(), "--stream", "clicks"]);
    assert!(ran.code != 0 && ran.stderr.contains("the nearest are orders"), "{}", ran.stderr);
}
