//! maplog's benchmarks. Run them with `cargo xtask bench`.

mod cache;
mod chart;
mod data;
mod measure;
mod messages;
mod peers;
mod suites;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Generates logs, times maplog on them, and prints the medians as Markdown tables.
#[derive(Debug, Parser)]
#[command(name = "cargo xtask bench")]
struct Settings {
    /// What to run [default: all]
    suites: Vec<Suite>,
    /// The size of each log in MiB
    #[arg(long, default_value_t = 512)]
    mib: u64,
    /// Timed runs of each contender, after one that warms the cache
    #[arg(long, default_value_t = 11)]
    runs: usize,
    /// Only the logs whose name contains this
    #[arg(long, default_value = "")]
    only: String,
    /// Where the generated logs are kept between runs
    #[arg(long, default_value = "target/bench")]
    folder: PathBuf,
    /// Where timed jobs write. By default it is in memory, so that the disk is not timed
    #[arg(long, default_value = "/dev/shm")]
    outputs: PathBuf,
    /// Draw the comparison with the peers to this SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Suite {
    /// `verify` and `cat` on one thread and on two
    Scan,
    /// `verify` beside the floor, `info`, time order, and `recover` beside `cp`
    Jobs,
    /// `export` to Parquet beside Polars
    Parquet,
    /// `plot` beside decoding the same fields, and `export` to MCAP
    Plot,
    /// Building, extending and using the index
    Index,
    /// Beside the upstream readers, which it builds
    Peers,
    /// From a cold cache
    Cold,
    /// Peak memory, also on logs of ten times the size
    Memory,
    /// Files that are built to make recovery slow
    Hostile,
    /// Arrow batches, and exports
    Tables,
    /// The Python package and decoding, beside LCM's own Python
    Python,
    /// Tidy values and frames, and selection by content
    Tidy,
    /// The end of a RabbitMQ stream, and following one of many segments
    Broker,
    /// Opening a folder of many runs
    Fleet,
    /// `verify` of a `.zst` beside `zstd -t`, and its temporary room
    Sources,
    /// The bytes that Spark's driver and tasks read
    Spark,
    /// `verify` of a URL beside `curl`, and the bytes that an index saves
    Urls,
}

fn main() -> Result {
    let settings = Settings::parse();
    let all = Suite::value_variants();
    for suite in if settings.suites.is_empty() { all } else { &settings.suites } {
        match suite {
            Suite::Scan => suites::scan::run(&settings)?,
            Suite::Jobs => suites::jobs::run(&settings)?,
            Suite::Parquet => suites::parquet::run(&settings)?,
            Suite::Plot => suites::plot::run(&settings)?,
            Suite::Index => suites::index::run(&settings)?,
            Suite::Peers => suites::peers::run(&settings)?,
            Suite::Hostile => suites::hostile::run(&settings)?,
            Suite::Tables => suites::tables::run(&settings)?,
            Suite::Python => suites::python::run(&settings)?,
            Suite::Sources => suites::sources::run(&settings)?,
            Suite::Tidy => suites::tidy::run(&settings)?,
            Suite::Broker => suites::broker::run(&settings)?,
            Suite::Fleet => suites::fleet::run(&settings)?,
            Suite::Spark => suites::spark::run(&settings)?,
            Suite::Urls => suites::urls::run(&settings)?,
            Suite::Cold => suites::cold::run(&settings)?,
            Suite::Memory => suites::memory::run(&settings)?,
        }
    }
    Ok(())
}
