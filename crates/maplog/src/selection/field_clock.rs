//! A clock that is read from a decoded field.

use std::sync::Arc;

use maplog_decode::probe::{Cell, Kind, Probe, Unread};
use maplog_index::{Clock, ClockReader};

use super::SelectionError;
use super::clock::{Unit, fit, note_on_timeless};
use super::columns::{Columns, Wish, field_name};
use crate::decode::{Decoder, Number};
use crate::{Damage, Log, Query, QueryError, Record};

#[derive(Debug)]
struct FieldClock {
    columns: Columns,
    unit: Option<Unit>,
}

struct Reader {
    probe: Probe,
    unit: Option<Unit>,
}

pub(super) fn on(
    log: &Log,
    name: &str,
    unit: Option<Unit>,
    decoder: &Decoder,
) -> Result<Arc<dyn Clock>, SelectionError> {
    let mut field = field_name(log.files(), name, decoder);
    // Nested values show Rock's time as a struct with this member.
    field.spellings.extend(name.strip_suffix(".microseconds").map(str::to_owned));
    let wish = if unit.is_some() {
        let suits = |kind| matches!(kind, Kind::Number | Kind::Time | Kind::Text);
        Wish { field, suits, otherwise: " that holds a number or a timestamp".to_owned() }
    } else {
        let suits = |kind| matches!(kind, Kind::Time | Kind::Text);
        let otherwise = format!(" that holds a timestamp; give a number its unit, as in {name}:us");
        Wish { field, suits, otherwise }
    };
    let columns = Columns::new("clock", vec![wish], Vec::new(), log, decoder)?;
    Ok(Arc::new(FieldClock { columns, unit }))
}

impl Clock for FieldClock {
    fn reader(&self) -> Box<dyn ClockReader> {
        Box::new(Reader { probe: self.columns.probe(), unit: self.unit })
    }

    fn note_on_timeless(&self) -> String {
        let name = self.columns.names().next().unwrap_or_default();
        note_on_timeless(&format!("do not decode, or have no usable \"{name}\""))
    }

    fn check_names(&self, query: &Query<'_>) -> Result<(), QueryError> {
        self.columns.check(query)
    }
}

impl ClockReader for Reader {
    fn time_ns(&mut self, record: &Record<'_>) -> Result<Option<i64>, Damage> {
        if let Err(Unread::Damaged(loss)) = self.probe.read(record) {
            return Err(*loss);
        }
        let nanos = |row| match self.probe.cell(row, 0) {
            Cell::Time(nanos) => Some(nanos),
            Cell::Number(number) => nanos_of(number, self.unit?),
            Cell::Text(text) => nanos_of_text(str::from_utf8(text).ok()?, self.unit),
            _ => None,
        };
        Ok((0..self.probe.rows()).find_map(nanos).and_then(fit))
    }
}

fn nanos_of(number: Number, Unit(unit): Unit) -> Option<i128> {
    if let Some(whole) = number.as_i128() {
        return whole.checked_mul(unit.into());
    }
    // Multiplying all of it would round away more than the number has lost already.
    let float = Some(number.as_f64()).filter(|it| it.is_finite())?;
    let fraction = (float.fract() * unit as f64).round() as i128;
    (float as i128).checked_mul(unit.into())?.checked_add(fraction)
}

/// JSON has its times as RFC 3339, and often its large numbers as text.
fn nanos_of_text(text: &str, unit: Option<Unit>) -> Option<i128> {
    let number = text.parse().map(Number::I64).or_else(|_| text.parse().map(Number::F64));
    match number {
        Ok(number) => nanos_of(number, unit?),
        Err(_) => text.parse().ok().map(jiff::Timestamp::as_nanosecond),
    }
}
