//! Filling any number of files, in one scan unless they have very many columns.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use maplog_arrow::{BufferPool, Builder, FileFormat, FileWriter, Origin, Shape, origins};
use maplog_index::QueryExt;
use maplog_write::{OutputFile, cannot_write};

use super::outlets::{Outlet, Outlets};
use super::router::{Router, Routes};
use crate::decode::Type;
use crate::table::{Csv, Note, Table, Undecoded};
use crate::{Damage, Error, FinishedPage, Page, Query};

/// The most memory that the unfinished row groups of all files may take together.
const MOST_HELD: usize = 128 << 20;

/// The most columns that one scan fills. Each takes memory even while it is nearly empty, and with more
/// the row groups would be tiny.
const MOST_COLUMNS: usize = 1000;

#[derive(Default)]
pub(super) struct Totals {
    pub(super) records: u64,
    pub(super) rows: u64,
    pub(super) undecoded: Undecoded,
    pub(super) csv_note: Option<Note>,
}

type OnDamage<'f> = &'f mut (dyn FnMut(Damage) + Send);

/// A file that is being written.
trait Sink: Send {
    type Rows;

    fn write(&mut self, rows: &Self::Rows) -> io::Result<()>;

    /// The memory that [`relieve`](Self::relieve) would free.
    fn held_bytes(&self) -> usize {
        0
    }

    fn relieve(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn close(self) -> io::Result<()>;
}

impl Sink for OutputFile {
    type Rows = Vec<u8>;

    fn write(&mut self, rows: &Vec<u8>) -> io::Result<()> {
        self.write_all(rows)
    }

    fn close(self) -> io::Result<()> {
        Ok(())
    }
}

impl Sink for FileWriter<BufWriter<OutputFile>> {
    type Rows = crate::arrow::arrow_array::RecordBatch;

    fn write(&mut self, rows: &Self::Rows) -> io::Result<()> {
        FileWriter::write(self, rows)
    }

    fn held_bytes(&self) -> usize {
        FileWriter::held_bytes(self)
    }

    fn relieve(&mut self) -> io::Result<()> {
        FileWriter::flush(self)
    }

    fn close(self) -> io::Result<()> {
        self.finish()?.flush()
    }
}

/// The files that are open, and the memory that they hold.
struct Sinks<S> {
    open: BTreeMap<Outlet, S>,
    held: usize,
}

impl<S: Sink> Sinks<S> {
    fn write(
        &mut self,
        outlet: Outlet,
        rows: &S::Rows,
        open: impl FnOnce() -> io::Result<S>,
    ) -> io::Result<()> {
        let sink = match self.open.entry(outlet) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(open()?),
        };
        self.held = self.held.saturating_sub(sink.held_bytes());
        sink.write(rows)?;
        self.held += sink.held_bytes();
        if self.held > MOST_HELD {
            self.open.values_mut().try_for_each(S::relieve)?;
            self.held = self.open.values().map(S::held_bytes).sum();
        }
        Ok(())
    }

    fn close_runs_before(&mut self, run: usize) -> io::Result<()> {
        while let Some(entry) = self.open.first_entry().filter(|it| it.key().run < run) {
            self.held = self.held.saturating_sub(entry.get().held_bytes());
            entry.remove().close()?;
        }
        Ok(())
    }
}

pub(super) struct Filler<'f, 'a> {
    query: &'f Query<'a>,
    table: &'f Table,
    /// That of each table.
    shapes: &'f [Shape],
    outlets: &'f mut Outlets,
    output: &'f Path,
    /// The first scan takes it: the others meet the same damage again.
    on_damage: Option<OnDamage<'f>>,
    totals: Totals,
}

impl<'f, 'a> Filler<'f, 'a> {
    pub(super) fn new(
        query: &'f Query<'a>,
        table: &'f Table,
        shapes: &'f [Shape],
        outlets: &'f mut Outlets,
        output: &'f Path,
        on_damage: OnDamage<'f>,
    ) -> Self {
        let (on_damage, totals) = (Some(on_damage), Totals::default());
        Self { query, table, shapes, outlets, output, on_damage, totals }
    }

    /// Even with no table it scans once, for the damage. With no `format` it writes CSV.
    pub(super) fn fill(mut self, format: Option<FileFormat>) -> Result<Totals, Error> {
        let mut first = 0;
        loop {
            let tables = first..first + self.count_for_one_scan(&self.shapes[first..]);
            first = tables.end;
            match format {
                Some(format) => self.write_batches(tables, format),
                None => self.write_csv(tables),
            }?;
            if first == self.shapes.len() {
                return Ok(self.totals);
            }
        }
    }

    fn count_for_one_scan(&self, shapes: &[Shape]) -> usize {
        let mut columns = 0;
        let fitting = shapes.iter().take_while(|shape| {
            let own = self.table.own_columns(shape).len();
            columns += own
                + origins(&self.table.lay_out(shape))
                    .filter_map(Origin::leaf)
                    .map(|it| count_columns(&it.of))
                    .sum::<usize>();
            columns <= MOST_COLUMNS
        });
        fitting.count().max(1).min(shapes.len())
    }

    fn write_csv(&mut self, tables: Range<usize>) -> Result<(), Error> {
        let (first, is_terminal) = (tables.start, self.outlets.destination.is_terminal());
        let shapes = self.shapes[tables.clone()].iter();
        let csvs = shapes.map(|shape| Csv::new(self.table, shape, Some(self.query)));
        let csvs = Vec::from_iter(csvs.map(|it| if is_terminal { it.for_terminal() } else { it }));
        self.scan(
            tables,
            |table| csvs[table - first].page(Vec::new()),
            |page| Ok((page.bytes, page.rows, page.undecoded)),
            |table, mut file| file.write_all(csvs[table - first].header()).map(|()| file),
        )?;
        self.totals.csv_note = self.totals.csv_note.take().or(csvs.iter().find_map(Csv::note));
        Ok(())
    }

    fn write_batches(&mut self, tables: Range<usize>, format: FileFormat) -> Result<(), Error> {
        let (first, shapes) = (tables.start, self.shapes[tables.clone()].iter());
        let layouts = Vec::from_iter(shapes.map(|it| self.table.lay_out(it).plain_binary(true)));
        let (query, pool) = (self.query, BufferPool::default());
        self.scan(
            tables,
            |table| Builder::new(&layouts[table - first], query.row_filter(), &pool),
            |rows| {
                let rows = rows.map_err(io::Error::other)?;
                let undecoded = Undecoded { count: rows.undecoded, first: rows.first_error };
                let count = rows.batch.num_rows() as u64;
                Ok((rows.batch, count, undecoded))
            },
            |table, file| {
                FileWriter::new(BufWriter::new(file), format, layouts[table - first].schema())
            },
        )
    }

    /// `unpack` gives a page's rows, their count and what did not decode. `start` begins a table's file.
    fn scan<P: Page<'a>, S: Sink>(
        &mut self,
        tables: Range<usize>,
        new_page: impl Fn(usize) -> P + Sync,
        unpack: impl Fn(P::Contents) -> io::Result<(S::Rows, u64, Undecoded)> + Sync,
        start: impl Fn(usize, OutputFile) -> io::Result<S> + Sync,
    ) -> Result<(), Error> {
        let (mut on_damage, totals) = (self.on_damage.take(), &mut self.totals);
        let (outlets, failed) = (&mut *self.outlets, cannot_write(self.output));
        let numbers = tables.clone().map(|table| (self.shapes[table].name.as_deref(), table));
        let routes = Routes {
            tables: (self.shapes.len() != 1).then(|| numbers.collect()),
            by_run: outlets.is_tree(),
            checks_others: on_damage.is_some(),
        };
        let mut open = |outlet: Outlet| start(outlet.table, outlets.take(outlet)?);
        let mut sinks = Sinks { open: BTreeMap::new(), held: 0 };
        // Outside a tree, a table is written even if it has no row.
        for outlet in tables.filter(|_| !routes.by_run).map(|table| Outlet { run: 0, table }) {
            sinks.open.insert(outlet, open(outlet).map_err(&failed)?);
        }
        let is_in_log_order = self.query.is_in_log_order();
        let mut write = |outlet: Outlet, page| {
            let (rows, count, undecoded) = unpack(page)?;
            totals.rows += count;
            totals.undecoded.merge(undecoded);
            if is_in_log_order {
                sinks.close_runs_before(outlet.run)?;
            }
            if count > 0 { sinks.write(outlet, &rows, || open(outlet)) } else { Ok(()) }
        };
        let mut records = 0;
        self.query.for_each_page(
            || Router::new(&routes, &new_page),
            |FinishedPage { mut contents, records: more, damage, .. }| {
                if let Some(on_damage) = &mut on_damage {
                    damage.into_iter().for_each(|(_, loss)| on_damage(loss));
                    records += more;
                }
                contents.sort_unstable_by_key(|(outlet, _)| *outlet);
                let written = contents.into_iter().try_for_each(|(it, page)| write(it, page));
                written.map_err(cannot_write(self.output))
            },
        )?;
        totals.records += records;
        sinks.close_runs_before(usize::MAX).map_err(failed)
    }
}

fn count_columns(of: &Type) -> usize {
    match of {
        Type::List(element, _) => count_columns(element),
        Type::Struct(fields) => 1 + fields.iter().map(|(_, of)| count_columns(of)).sum::<usize>(),
        _ => 1,
    }
}
