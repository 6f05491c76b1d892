//! The setting `clock`, and the clocks that a record's header has.

use std::str::FromStr;
use std::sync::Arc;

use maplog_core::RecordExt;
use maplog_index::{Clock, ClockReader};

use super::{Decoding, SelectionError};
use crate::{Damage, Field, Format, Log, LogFile, Native, Query, QueryError, Record};

/// How many nanoseconds a clock's numbers count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Unit(pub(super) i64);

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum ClockSource {
    Header(HeaderClock),
    /// A decoded field, which needs no unit if it is a timestamp.
    Field(String, Option<Unit>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum HeaderClock {
    /// When the record was written. Only pocolog has another time than that.
    Real,
    /// The header's number, taken to be in this unit.
    InUnit(Unit),
}

impl FromStr for ClockSource {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (name, unit) = match text.rsplit_once(':').filter(|(_, unit)| !unit.contains('"')) {
            Some((name, unit)) => (name.trim_end(), Some(parse_unit(unit.trim_start())?)),
            None => (text, None),
        };
        match (name, unit) {
            ("", _) => Err("expected real, log:UNIT, FIELD:UNIT or FIELD".to_owned()),
            ("real", None) => Ok(Self::Header(HeaderClock::Real)),
            ("log", None) => Err("give the unit of the log's times, as in log:ns".to_owned()),
            ("log", Some(unit)) => Ok(Self::Header(HeaderClock::InUnit(unit))),
            _ => Ok(Self::Field(name.replace('"', ""), unit)),
        }
    }
}

fn parse_unit(text: &str) -> Result<Unit, String> {
    match text {
        "s" => Ok(Unit(1_000_000_000)),
        "ms" => Ok(Unit(1_000_000)),
        "us" | "µs" => Ok(Unit(1_000)),
        "ns" => Ok(Unit(1)),
        _ => Err(format!("{text:?} is no unit; there are s, ms, us and ns")),
    }
}

impl ClockSource {
    pub(super) fn on(
        &self,
        log: &Log,
        decoding: &Decoding,
    ) -> Result<Arc<dyn Clock>, SelectionError> {
        match self {
            Self::Header(clock) => clock.check(log).map(|()| Arc::new(*clock) as _),
            #[cfg(feature = "decode")]
            Self::Field(name, unit) => super::field_clock::on(log, name, *unit, &decoding.decoder),
            #[cfg(not(feature = "decode"))]
            Self::Field(..) => {
                let Decoding {} = decoding;
                Err(SelectionError::invalid("clock", "a field needs maplog's feature `decode`"))
            }
        }
    }
}

impl HeaderClock {
    fn check(self, log: &Log) -> Result<(), SelectionError> {
        let formats = || log.files().iter().filter_map(LogFile::format);
        if let Some(format) = formats().find(|format| !format.has(Field::Time)) {
            return Err(QueryError::NoSuchField { format, field: Field::Time }.into());
        }
        let lacks_real = formats().next().is_some() && formats().all(|it| it != Format::Pocolog);
        if self == Self::Real && lacks_real {
            return Err(SelectionError::invalid("clock", "only pocolog records have a real time"));
        }
        Ok(())
    }
}

impl Clock for HeaderClock {
    fn reader(&self) -> Box<dyn ClockReader> {
        Box::new(*self)
    }

    fn note_on_timeless(&self) -> String {
        note_on_timeless("have a time that lies outside the years 1678 to 2262 by this clock")
    }

    fn check_names(&self, _: &Query<'_>) -> Result<(), QueryError> {
        Ok(())
    }
}

impl ClockReader for HeaderClock {
    fn time_ns(&mut self, record: &Record<'_>) -> Result<Option<i64>, Damage> {
        Ok(match *self {
            Self::Real => record.written_ns().or_else(|| record.header_time_ns()),
            Self::InUnit(Unit(nanos)) => {
                header_number(record).and_then(|number| fit(i128::from(number) * i128::from(nanos)))
            }
        })
    }
}

/// The header's time as a count of its format's own unit.
fn header_number(record: &Record<'_>) -> Option<i64> {
    match record.native() {
        Native::Lcm(event) => Some(event.timestamp_us()),
        Native::Osiris(message) => Some(message.chunk_header().timestamp.get()),
        Native::Pocolog(sample) => Some(sample.logical_time_ns() / 1_000),
        _ => None,
    }
}

/// `nanos`, if a record can have that time.
pub(super) fn fit(nanos: i128) -> Option<i64> {
    nanos.try_into().ok().filter(|&nanos| nanos != i64::MAX)
}

pub(super) fn note_on_timeless(why: &str) -> String {
    format!(
        "clock: some records {why}. They have no time: no range or interval selects them, and they \
         come last in time order"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_may_have_the_name_of_a_header_clock() {
        let field = |name: &str, unit| Ok(ClockSource::Field(name.to_owned(), unit));
        assert_eq!("log:ns".parse(), Ok(ClockSource::Header(HeaderClock::InUnit(Unit(1)))));
        assert_eq!("\"log\":ns".parse(), field("log", Some(Unit(1))));
        assert_eq!("real:us".parse(), field("real", Some(Unit(1_000))));
        assert_eq!("body.\"sent:at\"".parse(), field("body.sent:at", None));
        assert!(
            ["", "log", ":us", "utime:days"].iter().all(|it| it.parse::<ClockSource>().is_err())
        );
    }
}
