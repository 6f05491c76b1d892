use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

pub(crate) const LCM: &str = "examples/data/drive.lcmlog";
pub(crate) const TYPES: &str = "examples/data/types";
pub(crate) const ALL_TYPES: &str = "crates/maplog/tests/fixtures/lcm/python-all-types/types.lcmlog";
pub(crate) const POCOLOG: &str = "examples/data/drive_Logger.0.log";
pub(crate) const OSIRIS: &str = "examples/data/meters";
pub(crate) const LEVELDB: &str = "examples/data/000008.log";

pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) stdout: Vec<u8>,
    pub(crate) stderr: String,
}

impl Ran {
    pub(crate) fn text(&self) -> &str {
        std::str::from_utf8(&self.stdout).unwrap()
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }

    pub(crate) fn json_lines(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// The binary, run from the repository's root with all three streams piped.
pub(crate) fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_maplog"));
    command.args(args).current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."));
    command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub(crate) fn finish(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    Ran { code: output.status.code().unwrap(), stdout: output.stdout, stderr }
}

pub(crate) fn piped(args: &[&str], input: &[u8]) -> Ran {
    finish(&mut command(args), input)
}

pub(crate) fn maplog(args: &[&str]) -> Ran {
    piped(args, b"")
}

/// An LCM log whose events have these channels, times in microseconds and payloads.
pub(crate) fn lcm_log<'a>(events: impl IntoIterator<Item = (&'a str, i64, &'a [u8])>) -> Vec<u8> {
    let mut writer = maplog_write::lcm::Writer::new(Vec::new());
    for (number, (channel, time, payload)) in (0..).zip(events) {
        writer.write_event(number, time, channel.as_bytes(), payload).unwrap();
    }
    writer.into_inner()
}
