//! Writing pages of records to standard output, and what was lost to standard error.

use std::io::{self, Write};

use maplog::decode::FoundPaths;
use maplog::table::{Note, Undecoded};
use maplog::{Damage, FinishedPage, Query, Record, fill_pages};

use super::losses::Losses;
use super::page::{Formatter, Text};
use super::parts::Tally;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::input::InputArgs;

pub(crate) struct Printer<'p> {
    formatter: &'p Formatter<'p>,
    console: &'p Console,
    records: u64,
    losses: Losses<'p>,
    undecoded: Undecoded,
    found_fields: FoundPaths,
    tally: Tally,
    notes_shown: foldhash::HashSet<String>,
}

impl<'p> Printer<'p> {
    /// Starts the output with the format's header.
    pub(crate) fn start(
        formatter: &'p Formatter<'p>,
        console: &'p Console,
        input: &InputArgs,
    ) -> Result<Self, Failure> {
        io::stdout().write_all(formatter.header())?;
        let (losses, undecoded) = (Losses::new(console, input), Undecoded::default());
        Ok(Self {
            formatter,
            console,
            records: 0,
            losses,
            undecoded,
            found_fields: FoundPaths::default(),
            tally: Tally::default(),
            notes_shown: Default::default(),
        })
    }

    /// Formats in parallel, and prints in order.
    pub(crate) fn print_query(&mut self, query: &Query<'_>) -> Result<(), Failure> {
        let formatter = self.formatter;
        query.for_each_page(|| formatter.page(), |page| self.print(page))
    }

    /// Formats and prints on this thread.
    pub(crate) fn print_all<'a>(
        &mut self,
        items: impl Iterator<Item = Result<Record<'a>, Damage>>,
    ) -> Result<(), Failure> {
        let formatter = self.formatter;
        fill_pages(items, || formatter.page(), |page| self.print(page))
    }

    fn print(
        &mut self,
        FinishedPage { contents: text, records, damage, .. }: FinishedPage<Text>,
    ) -> Result<(), Failure> {
        self.tally.merge(&text.tally);
        if let Some(path) = self.formatter.lone_field().filter(|_| self.tally.has_no_bytes) {
            return Err(Failure::Other(format!(
                "\"{path}\" is not bytes, text or an array of numbers; use --output lines"
            )));
        }
        let (mut stdout, mut written) = (io::stdout().lock(), 0);
        for (before, loss) in damage {
            if self.losses.lists_the_next() {
                stdout.write_all(&text.bytes[written..before])?;
                written = before;
            }
            self.losses.report(&loss);
        }
        stdout.write_all(&text.bytes[written..])?;
        stdout.flush()?;
        self.records += records;
        self.undecoded.merge(text.undecoded);
        self.found_fields.merge(&text.found);
        self.formatter.recycle(text.bytes);
        Ok(())
    }

    /// Shows the notes on the output so far that have not been shown.
    pub(crate) fn show_notes(&mut self) {
        for note in self.formatter.notes() {
            if self.notes_shown.insert(note.to_string()) {
                self.console.table_note(&note);
            }
        }
    }

    pub(crate) fn records(&self) -> u64 {
        self.records
    }

    pub(crate) fn finish(mut self) -> Result<Outcome, Failure> {
        self.show_notes();
        let outcome = self.losses.finish();
        let lacking = self.tally.lacking.saturating_sub(self.undecoded.count);
        let is_nowhere = lacking > 0 && self.tally.found == 0;
        if lacking > 0 && !is_nowhere && self.formatter.is_raw() {
            self.console.table_note(&Note::Lacking(lacking));
        }
        if self.undecoded.count > 0 {
            self.console.table_note(&Note::Undecoded(self.undecoded));
        }
        let lone_field = self.formatter.lone_field().filter(|_| is_nowhere);
        match lone_field.or(self.formatter.missing_field(&self.found_fields)) {
            Some(path) => Err(Failure::Other(format!(
                "no value has a field \"{path}\"; leave out --fields to see them all"
            ))),
            None => Ok(outcome),
        }
    }
}
