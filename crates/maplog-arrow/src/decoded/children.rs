//! The columns of a struct's fields.

use maplog_decode::{JsonKeys, Names, Sink, Value};

use super::column::ValueColumn;
use super::sink::Result;

pub(super) struct Children<'t> {
    names: Vec<&'t str>,
    places: foldhash::HashMap<&'t str, usize>,
    /// One for each field, and then one for all that are not wanted.
    pub(super) columns: Vec<ValueColumn<'t>>,
    /// The last struct that was read into them, and the column for each of its fields.
    pub(super) source: Option<u64>,
    pub(super) route: Vec<usize>,
    /// Whether that struct leaves some column without a value.
    pub(super) has_holes: bool,
}

impl<'t> Children<'t> {
    pub(super) fn new() -> Self {
        Self {
            names: Vec::new(),
            places: Default::default(),
            columns: vec![ValueColumn::unwanted()],
            source: None,
            route: Vec::new(),
            has_holes: false,
        }
    }

    pub(super) fn entry(&mut self, name: &'t str) -> &mut ValueColumn<'t> {
        let next = self.places.len();
        let place = *self.places.entry(name).or_insert(next);
        if place == next {
            self.names.push(name);
            self.columns.push(ValueColumn::unwanted());
        }
        &mut self.columns[place]
    }

    fn place(&self, name: &str) -> usize {
        self.places.get(name).copied().unwrap_or(self.places.len())
    }

    /// Of two entries with one key, the later counts.
    pub(super) fn put(&mut self, row: usize, name: &str, value: Value<'_>) -> Result {
        let place = self.place(name);
        let column = &mut self.columns[place];
        if column.len > row {
            column.resize(row);
        }
        column.put(value)
    }

    #[inline]
    pub(super) fn fill_holes(&mut self, len: usize) {
        self.columns
            .iter_mut()
            .filter(|column| column.len < len)
            .for_each(|column| column.resize(len));
    }

    #[cold]
    pub(super) fn reroute(&mut self, names: &Names) {
        self.route = names.iter().map(|name| self.place(name)).collect();
        self.has_holes =
            self.route.iter().filter(|&&it| it < self.places.len()).count() < self.places.len();
        self.source = Some(names.id());
    }
}

impl JsonKeys for Children<'_> {
    #[inline(always)]
    fn key_at(&self, place: usize) -> Option<&str> {
        self.names.get(place).copied()
    }

    #[inline]
    fn place_of(&self, key: &str) -> Option<usize> {
        Some(self.place(key))
    }
}
