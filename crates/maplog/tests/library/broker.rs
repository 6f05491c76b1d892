//! RabbitMQ as its operators know it.

mod following;
mod lag;
mod names;
mod node;
mod seek;

use std::fs;
use std::path::{Path, PathBuf};

use maplog::{Log, Query, Selection};

use crate::support::fault;

const NODE: &str = "mnesia/rabbit@localhost";
const ORDERS: &str = "__orders_1797762677969590831";

/// Part of what RabbitMQ 3.10.8 left in its home, after `interop/run_node.escript`.
fn home() -> PathBuf {
    fault("osiris/node")
}

fn streams() -> PathBuf {
    home().join(NODE).join("stream")
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in fs::read_dir(from).unwrap().map(|it| it.unwrap().path()) {
        let target = to.join(path.file_name().unwrap());
        if path.is_dir() { copy(&path, &target) } else { _ = fs::copy(path, target).unwrap() }
    }
}

fn select<'a>(log: &'a Log, selection: &str) -> Query<'a> {
    selection.parse::<Selection>().unwrap().query(log).unwrap()
}

fn notes(log: &Log) -> String {
    log.notices().iter().map(|it| format!("{}\n", it.message())).collect()
}
