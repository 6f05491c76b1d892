//! Pulls Arrow batches from a reader that owns all it needs, as an engine or a file writer would.
//!
//! `cargo run -p maplog-examples --example pull_batches`

use maplog::arrow::Column;
use maplog::arrow::arrow_array::RecordBatchReader;
use maplog::arrow::arrow_array::cast::AsArray;
use maplog::arrow::arrow_array::types::Int64Type;
use maplog::table::Table;

type Error = Box<dyn std::error::Error + Send + Sync>;

fn open(path: &str) -> Result<Box<dyn RecordBatchReader + Send>, Error> {
    let log = maplog::Log::open(path)?;
    let query = log.query().stream("LIDAR_FRONT");
    let layout = Table::raw().with_columns([Column::Time, Column::Length]).layout(&query)?;
    Ok(Box::new(layout.reader(&query).on_damage(|loss| eprintln!("{loss}"))))
}

fn main() -> Result<(), Error> {
    let (mut rows, mut bytes) = (0, 0);
    for batch in open("examples/data/drive.lcmlog")? {
        let batch = batch?;
        rows += batch.num_rows();
        bytes += batch["length"].as_primitive::<Int64Type>().values().iter().sum::<i64>();
    }
    println!("{rows} scans, {bytes} bytes");
    Ok(())
}
