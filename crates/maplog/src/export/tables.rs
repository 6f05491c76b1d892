//! Filling any number of files, in one scan unless they have very many columns.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use maplog_arrow::{BufferPool, Builder, FileFormat, FileWriter, Origin, Shape, origins};
use maplog_index::QueryExt;
use maplog_write::{OutputFile, cannot_write};

use super::router::{Router, Routes};
use crate::decode::Type;
use crate::table::{Csv, Note, Table, Undecoded};
use crate::{Damage, Error, FinishedPage, Page, Query};

/// The most memory that the unfinished row groups of all files may take together.
const MOST_HELD: usize = 128 << 20;

/// The most columns that one scan fills. Each takes memory even while it is nearly empty, and with more
/// the row groups would be tiny.
const MOST_COLUMNS: usize = 1000;

/// One file to write, and the records that go into it.
pub(super) struct TableFile {
    pub(super) file: OutputFile,
    pub(super) shape: Shape,
}

#[derive(Default)]
pub(super) struct Totals {
    pub(super) records: u64,
    pub(super) rows: u64,
    pub(super) undecoded: Undecoded,
    pub(super) csv_note: Option<Note>,
}

type OnDamage<'f> = &'f mut (dyn FnMut(Damage) + Send);

pub(super) struct Filler<'f, 'a> {
    query: &'f Query<'a>,
    table: &'f Table,
    output: &'f Path,
    /// The first scan takes it: the others meet the same damage again.
    on_damage: Option<OnDamage<'f>>,
    is_terminal: bool,
    has_one_file: bool,
    totals: Totals,
}

impl<'f, 'a> Filler<'f, 'a> {
    pub(super) fn new(
        query: &'f Query<'a>,
        table: &'f Table,
        output: &'f Path,
        is_terminal: bool,
        on_damage: OnDamage<'f>,
    ) -> Self {
        let (on_damage, totals) = (Some(on_damage), Totals::default());
        Self { query, table, output, on_damage, is_terminal, has_one_file: false, totals }
    }

    /// Even with no file it scans once, for the damage. With no `format` it writes CSV.
    pub(super) fn fill(
        mut self,
        mut files: &[TableFile],
        format: Option<FileFormat>,
    ) -> Result<Totals, Error> {
        self.has_one_file = files.len() == 1;
        loop {
            let (now, later) = files.split_at(self.count_for_one_scan(files));
            match format {
                Some(format) => self.write_batches(now, format),
                None => self.write_csv(now),
            }?;
            if later.is_empty() {
                return Ok(self.totals);
            }
            files = later;
        }
    }

    fn count_for_one_scan(&self, files: &[TableFile]) -> usize {
        let mut columns = 0;
        let fitting = files.iter().take_while(|TableFile { shape, .. }| {
            let own = self.table.own_columns(shape).len();
            columns += own
                + origins(&self.table.lay_out(shape))
                    .filter_map(Origin::leaf)
                    .map(|it| count_columns(&it.of))
                    .sum::<usize>();
            columns <= MOST_COLUMNS
        });
        fitting.count().max(1).min(files.len())
    }

    fn write_csv(&mut self, files: &[TableFile]) -> Result<(), Error> {
        let tables = files.iter().map(|it| Csv::new(self.table, &it.shape, Some(self.query)));
        let tables =
            Vec::from_iter(tables.map(|it| if self.is_terminal { it.for_terminal() } else { it }));
        for (it, csv) in files.iter().zip(&tables) {
            (&it.file).write_all(csv.header()).map_err(cannot_write(self.output))?;
        }
        self.scan(
            files,
            |number| tables[number].page(Vec::new()),
            |number, page| {
                (&files[number].file).write_all(&page.bytes)?;
                Ok((page.rows, page.undecoded))
            },
        )?;
        self.totals.csv_note = self.totals.csv_note.take().or(tables.iter().find_map(Csv::note));
        Ok(())
    }

    fn write_batches(&mut self, files: &[TableFile], format: FileFormat) -> Result<(), Error> {
        let failed = cannot_write(self.output);
        let (mut layouts, mut writers) = (Vec::new(), Vec::new());
        for TableFile { file, shape } in files {
            let layout = self.table.lay_out(shape).plain_binary(true);
            let writer = FileWriter::new(BufWriter::new(file), format, layout.schema());
            writers.push(writer.map_err(&failed)?);
            layouts.push(layout);
        }
        let (query, pool, mut held) = (self.query, BufferPool::default(), 0);
        self.scan(
            files,
            |number| Builder::new(&layouts[number], query.row_filter(), &pool),
            |number, rows| {
                let (rows, writer) = (rows.map_err(io::Error::other)?, &mut writers[number]);
                held -= writer.held_bytes();
                writer.write(&rows.batch)?;
                held += writer.held_bytes();
                if held > MOST_HELD {
                    writers.iter_mut().try_for_each(FileWriter::flush)?;
                    held = writers.iter().map(FileWriter::held_bytes).sum();
                }
                let undecoded = Undecoded { count: rows.undecoded, first: rows.first_error };
                Ok((rows.batch.num_rows() as u64, undecoded))
            },
        )?;
        writers.into_iter().try_for_each(|writer| writer.finish()?.flush()).map_err(failed)
    }

    /// `write` takes a page of the file with that number, and returns its count of rows and what did
    /// not decode.
    fn scan<P: Page<'a>>(
        &mut self,
        files: &[TableFile],
        new_page: impl Fn(usize) -> P + Sync,
        mut write: impl FnMut(usize, P::Contents) -> io::Result<(u64, Undecoded)> + Send,
    ) -> Result<(), Error> {
        let (mut on_damage, totals) = (self.on_damage.take(), &mut self.totals);
        let numbers = files.iter().map(|it| it.shape.name.as_deref()).zip(0..);
        let routes = Routes {
            tables: (!self.has_one_file).then(|| numbers.collect()),
            checks_others: on_damage.is_some(),
        };
        self.query.for_each_page(
            || Router::new(&routes, &new_page),
            |FinishedPage { mut contents, records, damage, .. }| {
                if let Some(on_damage) = &mut on_damage {
                    damage.into_iter().for_each(|(_, loss)| on_damage(loss));
                    totals.records += records;
                }
                contents.sort_unstable_by_key(|(number, _)| *number);
                for (number, page) in contents {
                    let (rows, undecoded) =
                        write(number, page).map_err(cannot_write(self.output))?;
                    totals.rows += rows;
                    totals.undecoded.merge(undecoded);
                }
                Ok(())
            },
        )
    }
}

fn count_columns(of: &Type) -> usize {
    match of {
        Type::List(element, _) => count_columns(element),
        Type::Struct(fields) => 1 + fields.iter().map(|(_, of)| count_columns(of)).sum::<usize>(),
        _ => 1,
    }
}
