//! The steps of the Rust guide, a function for each.
//!
//! `cargo run -p maplog-examples --example guide`

use std::path::Path;

use maplog::decode::{Decoder, LcmTypes, Projection};
use maplog::export::Target;
use maplog::plot::Plot;
use maplog::prelude::*;
use maplog::table::Table;
use maplog::write::Output;
use maplog::{Damage, Log, Selection};

type Result = std::result::Result<(), Box<dyn std::error::Error>>;

fn main() -> Result {
    let log = Log::open("examples/data/sim/drive.lcmlog")?;
    let decoder = Decoder::with_types(LcmTypes::load(["examples/data/sim/types"])?).tidy();
    let folder = tempfile::tempdir()?;
    read()?;
    in_parallel(&log)?;
    look_up(&log)?;
    select(&log, &decoder)?;
    decode(&log, decoder.clone())?;
    batches(&log, &decoder)?;
    write(&log, &decoder, folder.path())
}

fn read() -> Result {
    let crashed = Log::open("examples/data/sim/crashed.lcmlog")?;
    let mut bytes = 0;
    for item in crashed.records() {
        match item {
            Ok(record) => bytes += record.payload()?.len(),
            Err(damage) => eprintln!("{damage}"),
        }
    }
    crashed.notices().iter().for_each(|notice| eprintln!("{notice}"));
    println!("{bytes} bytes are left");
    Ok(())
}

fn in_parallel(log: &Log) -> Result {
    let lengths = log.par_records().map(|item| item?.try_len());
    let bytes = lengths.sum::<std::result::Result<usize, Damage>>()?;
    println!("{bytes} bytes in all");
    Ok(())
}

fn look_up(log: &Log) -> Result {
    let index = log.index()?;
    let start = index.get(1000)?.time_ns().ok_or("no time")?;
    let second = index.query().stream("IMU").time(start..start + 1_000_000_000).index()?;
    println!("{} samples, and the tenth is record {}", second.len(), second.get(9)?.index());
    Ok(())
}

fn select(log: &Log, decoder: &Decoder) -> Result {
    let selection: Selection = "stream=IMU&where=accel[2] > 15".parse()?;
    for item in selection.query_with(log, decoder)? {
        println!("a bump at {:?}", item?.time_ns());
    }
    Ok(())
}

fn decode(log: &Log, mut decoder: Decoder) -> Result {
    #[derive(serde::Deserialize)]
    struct Pose {
        x: f64,
        y: f64,
    }

    for item in log.query().stream("POSE").tail(1) {
        let record = item?;
        println!("{}", decoder.decode(&record)?);
        let Pose { x, y } = decoder.deserialize(&record)?;
        println!("it ended {:.1} m from the start", x.hypot(y));
    }
    Ok(())
}

fn batches(log: &Log, decoder: &Decoder) -> Result {
    let imu = log.query().stream("IMU");
    let table = Table::decoded(decoder.clone()).with_fields(Projection::new(["accel"]));
    table.layout(&imu)?.for_each(&imu, |rows| {
        rows.damage.iter().for_each(|loss| eprintln!("{loss}"));
        println!("{} rows of {}", rows.batch.num_rows(), rows.batch["accel[2]"].data_type());
        Ok::<_, maplog::Error>(())
    })?;
    Ok(())
}

fn write(log: &Log, decoder: &Decoder, folder: &Path) -> Result {
    let (poses, report) = (log.query().stream("POSE"), |loss| eprintln!("{loss}"));
    log.write(&poses, &Output::new(folder.join("poses.lcmlog")), report)?;

    let target = Target::new(Output::new(folder.join("poses.parquet")));
    let exported = Table::decoded(decoder.clone()).export(&poses, &target, report)?;

    let track = Plot::new(decoder.clone()).with_x("x").with_fields(Projection::new(["y"]));
    let chart = track.save(&poses, &Output::new(folder.join("track.svg")), report)?;
    exported.notes.iter().chain(chart.notes()).for_each(|note| eprintln!("{note}"));
    Ok(())
}
