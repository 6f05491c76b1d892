//! What it costs to look at the end of a RabbitMQ stream, and to wait there.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use maplog::Format;
use maplog_write::osiris::{ChunkBuilder, Writer, file_stem};

use crate::data::{START_US, Shape};
use crate::measure::{heading, maplog, medians, millis, process, row};
use crate::{Result, Settings};

const MOST_SEGMENTS: u64 = 4000;
/// Long enough for a follower to have slowed to its idle pace.
const SETTLING: Duration = Duration::from_millis(300);

pub(crate) fn run(settings: &Settings) -> Result {
    heading("The end of a stream", &["Log", "Command", "Time", "Of `verify`"]);
    let shapes = Shape::plain().filter(|it| it.format == Format::Osiris && it.is_wanted(settings));
    for shape in shapes {
        let path = shape.file(settings, settings.mib)?;
        let quiet = |args| {
            let mut command = maplog(args, &path)?;
            command.stderr(Stdio::null());
            Result::Ok(process(command))
        };
        for args in [
            "cat --tail 1",
            "cat --seek --tail 1",
            "cat --seek --start -10ms",
            "cat --seek --order time --tail 1",
            // How much of those is the start of the process.
            "--version",
        ] {
            let [verify, look] = medians(settings.runs, [quiet("verify")?, quiet(args)?])?;
            let share = format!("{:.1}%", look / verify * 100.0);
            row(&[shape.to_string(), format!("`{args}`"), millis(look), share]);
        }
    }

    heading("`cat --follow`", &["Streams", "Segments", "Idle, of a core", "Latency"]);
    let segments = settings.mib.saturating_mul(64).min(MOST_SEGMENTS);
    for (streams, each) in [(1, 1), (1, segments), (segments / 4, 4)] {
        let folder = settings.folder.join("followed");
        _ = fs::remove_dir_all(&folder);
        let (idle, latency) = follow(settings, &folder, streams, each)?;
        let idle = format!("{:.2}%", idle * 100.0);
        row(&[streams.to_string(), (streams * each).to_string(), idle, millis(latency)]);
        fs::remove_dir_all(folder)?;
    }
    Ok(())
}

/// Ends its process when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// The share of a core that a follower takes while nothing is written, and the median seconds from a
/// write to its line.
fn follow(settings: &Settings, folder: &Path, streams: u64, each: u64) -> Result<(f64, f64)> {
    let mut chunk = ChunkBuilder::new();
    chunk.add_message(b"message")?;
    let mut oldest = None;
    for stream in 0..streams {
        let stream = folder.join(format!("__queue-{stream}_{}", START_US * 1000));
        fs::create_dir_all(&stream)?;
        let mut last = None;
        for offset in 0..each {
            let create =
                |ending| File::create(stream.join(file_stem(offset)).with_extension(ending));
            let writer = last.insert(Writer::new(create("segment")?, create("index")?, offset)?);
            writer.write_chunk(START_US / 1000, &chunk)?;
        }
        oldest = oldest.or(last);
    }
    let mut writer = oldest.ok_or("there is no stream")?;

    let mut command = maplog("cat --follow --tail 1 --output jsonl", folder)?;
    let mut follower = Running(command.stdout(Stdio::piped()).spawn()?);
    let mut lines = BufReader::new(follower.0.stdout.take().ok_or("no output")?).lines();
    let mut next_line = || Result::Ok(lines.next().ok_or("the follower ended")??);
    next_line()?;
    sleep(SETTLING);
    let (start, before) = (Instant::now(), cpu_seconds(&follower.0)?);
    sleep(Duration::from_secs(settings.runs.max(1) as u64));
    let idle = (cpu_seconds(&follower.0)? - before) / start.elapsed().as_secs_f64();

    let write = Box::new(|| {
        sleep(SETTLING + Duration::from_millis(fastrand::u64(..50)));
        let start = Instant::now();
        writer.write_chunk(START_US / 1000, &chunk)?;
        next_line().map(|_| start.elapsed().as_secs_f64())
    });
    let [latency] = medians(settings.runs, [write])?;
    Ok((idle, latency))
}

/// The time that the threads of a process have run, as Linux counts it.
fn cpu_seconds(process: &Child) -> Result<f64> {
    let mut nanos = 0.0;
    for thread in fs::read_dir(format!("/proc/{}/task", process.id()))? {
        let counts = fs::read_to_string(thread?.path().join("schedstat"))?;
        nanos += counts.split(' ').next().unwrap_or_default().parse::<f64>()?;
    }
    Ok(nanos / 1e9)
}
