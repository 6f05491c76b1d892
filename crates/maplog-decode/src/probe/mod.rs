//! Reading single fields of a record, as a selection by content needs them.
//!
//! Fields go by the names of a tidy table's columns. A payload with a type is checked to its end, as a
//! table would, but no value is built.

mod cells;
mod path;
mod picker;
mod route;
mod search;

use foldhash::HashMap;
use maplog_core::{Damage, Record};

use self::cells::Cells;
pub use self::cells::{Cell, Kind};
pub use self::path::FieldName;
use self::route::Route;
pub use self::search::{Search, has_metric};
use crate::decoder::Content;
use crate::{DecodeError, DecodeErrorKind, Decoder, Encoding, Projection, Rows};

/// Why a record's fields are all null.
#[derive(Debug)]
pub enum Unread {
    /// The payload has no known type, or does not fit it.
    Undecoded,
    /// The payload will not inflate.
    Damaged(Box<Damage>),
}

impl From<DecodeError> for Unread {
    fn from(error: DecodeError) -> Self {
        match error.kind() {
            DecodeErrorKind::Damaged(loss) => Self::Damaged(Box::new(loss.clone())),
            _ => Self::Undecoded,
        }
    }
}

/// Reads the same few fields of one record after another.
#[derive(Debug)]
pub struct Probe {
    decoder: Decoder,
    fields: Vec<FieldName>,
    /// What payloads that have no types are asked for.
    projection: Projection,
    routes: Vec<Route>,
    /// The place of each plan's route.
    places: HashMap<u64, usize>,
    /// The id of the last record's plan, and that place.
    last: Option<(u64, usize)>,
    cells: Cells,
}

impl Probe {
    /// A reader of `fields`. The `decoder` should be tidy.
    pub fn new(decoder: Decoder, fields: Vec<FieldName>) -> Self {
        Self {
            decoder,
            projection: path::projection(&fields),
            routes: Vec::new(),
            places: HashMap::default(),
            last: None,
            cells: Cells::new(fields.len()),
            fields,
        }
    }

    /// Reads the fields of `record`. Unless it is damaged, it then has at least one row, even if a
    /// table would give it none.
    #[inline]
    pub fn read(&mut self, record: &Record<'_>) -> Result<(), Unread> {
        if self.fields.is_empty() {
            return Ok(());
        }
        let Some(plan) = self.decoder.plan(record) else { return self.read_unplanned(record) };
        let place = match self.last {
            Some((id, place)) if id == plan.id() => place,
            _ => *self.places.entry(plan.id()).or_insert_with(|| {
                self.routes.push(Route::new(plan, &self.fields));
                self.routes.len() - 1
            }),
        };
        self.last = Some((plan.id(), place));
        let route = &mut self.routes[place];
        if route.read_known(record, &mut self.cells) {
            return Ok(());
        }
        route.walk(&mut self.decoder, record, &mut self.cells)
    }

    /// How many rows the last record has.
    #[inline]
    pub fn rows(&self) -> usize {
        self.cells.rows()
    }

    /// The field at this place among those that are read, in a `row` of the last record.
    #[inline(always)]
    pub fn cell(&self, row: usize, field: usize) -> Cell<'_> {
        self.cells.get(row, field)
    }

    /// What the column `error` of a table says of `record`.
    pub fn error_of(&mut self, record: &Record<'_>) -> Option<String> {
        self.decoder.decode(record).err().map(|error| error.to_string())
    }

    fn read_unplanned(&mut self, record: &Record<'_>) -> Result<(), Unread> {
        self.cells.restart();
        if self.fields.iter().all(|field| field.is_only_in_types) {
            return Ok(());
        }
        // Finding out why would cost more than the scan.
        if has_types(record) {
            return Err(Unread::Undecoded);
        }
        let rows = Rows::of_fields(&mut self.decoder, record, &self.projection)?.values()?;
        for (number, row) in rows.iter().enumerate() {
            if number > 0 {
                self.cells.add_row();
            }
            for (place, field) in self.fields.iter().enumerate() {
                field.find_in(row, &mut |value| self.cells.set_value(place, value));
            }
        }
        Ok(())
    }
}

/// Whether `record`'s payload can only be read by a plan.
fn has_types(record: &Record<'_>) -> bool {
    matches!(Content::of(record), Content::Encoded(Encoding::Lcm) | Content::Sample(_))
}
