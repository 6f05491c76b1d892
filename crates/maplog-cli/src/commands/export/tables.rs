//! Filling any number of files, in one scan unless they have very many columns.

use std::io::{self, BufWriter, Write};

use maplog::Query;
use maplog::arrow::{Column, FileFormat, FileWriter, Layout};
use maplog::decode::Type;
use maplog::internal::{Builder, Filled, Page, Room, StreamShape};
use maplog::write::OutputFile;

use super::Kind;
use super::router::{Router, Routes};
use crate::decoding::{Decoding, Undecoded};
use crate::failure::Failure;
use crate::output::csv::Table;
use crate::output::encoding::Encoding;
use crate::output::losses::Losses;
use crate::output::page::{Formatter, Shape};

/// The most memory that the unfinished row groups of all files may take together.
const MOST_HELD: usize = 128 << 20;

/// The most columns that one scan fills. Each takes memory even while it is nearly empty, and with more
/// the row groups would be tiny.
const MOST_COLUMNS: usize = 1000;

/// One file to write.
pub(super) struct Job<'j> {
    pub(super) file: OutputFile,
    pub(super) shape: &'j StreamShape,
    pub(super) columns: Vec<Column>,
}

#[derive(Default)]
pub(super) struct Totals {
    pub(super) records: u64,
    pub(super) rows: u64,
    pub(super) undecoded: Undecoded,
    pub(super) has_escapes: bool,
}

struct Scan<'s, 'a, 'c> {
    query: &'s Query<'a>,
    jobs: &'s [Job<'s>],
    /// Only the first scan has it: the others meet the same damage again.
    losses: Option<&'s mut Losses<'c>>,
    is_only_table: bool,
    failed: &'s (dyn Fn(io::Error) -> Failure + Sync),
}

pub(super) fn write(
    query: &Query<'_>,
    jobs: &[Job<'_>],
    (kind, encoding): (Kind, Option<Encoding>),
    decoding: Option<&Decoding>,
    losses: &mut Losses<'_>,
    failed: &(dyn Fn(io::Error) -> Failure + Sync),
) -> Result<Totals, Failure> {
    let (mut totals, mut losses, mut rest) = (Totals::default(), Some(losses), jobs);
    while losses.is_some() || !rest.is_empty() {
        let mut columns = 0;
        let fitting = rest.iter().take_while(|job| {
            columns += job.columns.len() + count_columns(&job.shape.row_type);
            columns <= MOST_COLUMNS
        });
        let (now, later) = rest.split_at(fitting.count().max(1).min(rest.len()));
        let scan = Scan {
            query,
            jobs: now,
            losses: losses.take(),
            is_only_table: jobs.len() == 1,
            failed,
        };
        let written = match kind {
            Kind::Parquet => scan.write_batches(FileFormat::Parquet, decoding),
            Kind::Arrow => scan.write_batches(FileFormat::Ipc, decoding),
            Kind::Csv => scan.write_csv(encoding, decoding),
        }?;
        (totals.records, rest) = (written.records, later);
        totals.rows += written.rows;
        totals.has_escapes |= written.has_escapes;
        totals.undecoded.merge(written.undecoded);
    }
    Ok(totals)
}

fn count_columns(of: &Type) -> usize {
    match of {
        Type::List(element, _) => count_columns(element),
        Type::Struct(fields) => 1 + fields.iter().map(|(_, of)| count_columns(of)).sum::<usize>(),
        _ => 1,
    }
}

impl<'a> Scan<'_, 'a, '_> {
    fn write_csv(
        self,
        encoding: Option<Encoding>,
        decoding: Option<&Decoding>,
    ) -> Result<Totals, Failure> {
        let (jobs, failed) = (self.jobs, self.failed);
        let formatter = |job: &Job<'_>| {
            let table = Table::new(job.columns.clone(), encoding, decoding.map(|_| job.shape));
            let formatter = Formatter::new(Shape::Csv(table), decoding);
            (&job.file).write_all(&formatter.header()).map(|()| formatter).map_err(failed)
        };
        let formatters = jobs.iter().map(formatter).collect::<Result<Vec<_>, _>>()?;
        let totals = self.run(
            |table| formatters[table].page(),
            |table, text| {
                (&jobs[table].file).write_all(&text.bytes)?;
                Ok((text.rows, text.undecoded))
            },
        )?;
        Ok(Totals { has_escapes: formatters.iter().any(Formatter::has_escapes), ..totals })
    }

    fn write_batches(
        self,
        format: FileFormat,
        decoding: Option<&Decoding>,
    ) -> Result<Totals, Failure> {
        let (jobs, failed) = (self.jobs, self.failed);
        let layout = |job: &Job<'_>| match decoding {
            Some(decoding) => Layout::of_shape(job.shape, Some(&job.columns), &decoding.decoder),
            None => Layout::of(&job.columns),
        };
        let layouts: Vec<_> = jobs.iter().map(|job| layout(job).plain_binary(true)).collect();
        let writers = jobs.iter().zip(&layouts).map(|(job, layout)| {
            FileWriter::new(BufWriter::new(&job.file), format, layout.schema())
        });
        let (mut writers, mut held) = (writers.collect::<io::Result<Vec<_>>>().map_err(failed)?, 0);
        let room = Room::default();
        let totals = self.run(
            |table| Builder::new(&layouts[table], &room),
            |table, rows| {
                let (rows, writer) = (rows.map_err(io::Error::other)?, &mut writers[table]);
                held -= writer.held_bytes();
                writer.write(&rows.batch)?;
                held += writer.held_bytes();
                if held > MOST_HELD {
                    writers.iter_mut().try_for_each(FileWriter::flush)?;
                    held = writers.iter().map(FileWriter::held_bytes).sum();
                }
                Ok((
                    rows.batch.num_rows() as u64,
                    Undecoded { count: rows.undecoded, first: rows.first_error },
                ))
            },
        )?;
        writers.into_iter().try_for_each(|writer| writer.finish()?.flush()).map_err(failed)?;
        Ok(totals)
    }

    /// `write` takes a table's page, and returns its number of rows and what did not decode.
    fn run<P: Page<'a>>(
        mut self,
        new_page: impl Fn(usize) -> P + Sync,
        mut write: impl FnMut(usize, P::Contents) -> io::Result<(u64, Undecoded)> + Send,
    ) -> Result<Totals, Failure> {
        let tables = self.jobs.iter().map(|job| job.shape.name.as_deref()).zip(0..);
        let routes = Routes {
            tables: (!self.is_only_table).then(|| tables.collect()),
            checks_others: self.losses.is_some(),
        };
        let mut totals = Totals::default();
        self.query.for_each_page(
            || Router::new(&routes, &new_page),
            |Filled { mut contents, records, damage }| {
                if let Some(losses) = &mut self.losses {
                    damage.iter().for_each(|(_, loss)| losses.report(loss));
                }
                totals.records += records;
                contents.sort_unstable_by_key(|(table, _)| *table);
                for (table, page) in contents {
                    let (rows, undecoded) = write(table, page).map_err(self.failed)?;
                    totals.rows += rows;
                    totals.undecoded.merge(undecoded);
                }
                Ok::<_, Failure>(())
            },
        )?;
        Ok(totals)
    }
}
