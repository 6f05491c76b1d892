//! A server that keeps a log and its index in one struct, and answers with payloads it doesn't copy.
//!
//! `cargo run -p maplog-examples --example payload_server -- examples/data/drive.lcmlog`

use std::error::Error;
use std::sync::mpsc;
use std::thread;

use maplog::{Bytes, Log, OwnedIndex};

type Failure = Box<dyn Error + Send + Sync>;

/// It borrows nothing, and a clone costs a few reference counts.
#[derive(Clone)]
struct Server {
    log: Log,
    index: OwnedIndex,
}

impl Server {
    fn new(log: Log) -> Result<Self, Failure> {
        Ok(Self { index: log.index()?.into_owned(), log })
    }

    /// A view of the map, unless the payload had to be joined or inflated.
    fn payload(&self, number: u64) -> Result<Bytes, Failure> {
        let payload = self.index.get(number)?.payload_bytes()?;
        self.log.check_unchanged()?;
        Ok(payload)
    }
}

fn main() -> Result<(), Failure> {
    let path = std::env::args_os().nth(1).ok_or("usage: payload_server PATH")?;
    let server = Server::new(Log::open(path)?)?;
    let count = server.index.len();

    // A thread for each request. The last asks for a record that is not there.
    let (sender, answers) = mpsc::channel();
    for number in [0, count / 2, count] {
        let (server, sender) = (server.clone(), sender.clone());
        thread::spawn(move || sender.send((number, server.payload(number))));
    }

    // The answers keep the map alive by themselves.
    drop((server, sender));
    let mut answers: Vec<_> = answers.into_iter().collect();
    answers.sort_by_key(|(number, _)| *number);
    for (number, answer) in answers {
        match answer {
            Ok(payload) => println!("record {number}: {} bytes", payload.len()),
            Err(error) => println!("{error}"),
        }
    }
    Ok(())
}
