//! The choice of records that every front end offers, apart from any log.

mod clock;
#[cfg(feature = "decode")]
mod columns;
mod each;
mod error;
mod every;
#[cfg(feature = "decode")]
mod field_clock;
mod range;
#[cfg(feature = "decode")]
mod run_table;
mod settings;
#[cfg(feature = "sql")]
mod sql;
mod text;
mod time;

#[cfg(feature = "plot")]
pub(crate) use self::columns::field_name;
pub use self::error::SelectionError;
#[cfg(feature = "arrow")]
pub(crate) use self::run_table::table_of;
use self::settings::Settings;
#[cfg(feature = "decode")]
use crate::decode::Decoder;
use crate::{Log, Order, Query};

/// A choice of records, made from text, that belongs to no log until it is asked for a [`Query`].
///
/// The command's flags, Python's keywords and Spark's options all become one, so a program that takes
/// the same settings from its own users gives the same answers. Where they are known as the program is
/// written, the methods of [`Query`] are more direct.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// use maplog::{Log, Selection};
///
/// let selection = Selection::new().with("stream", "LIDAR_*")?.with("start", "+5s")?;
/// let log = Log::open("examples/data/drive.lcmlog")?;
/// let first = selection.query(&log)?.records().next().unwrap()?;
/// assert_eq!(first.stream(), Some(&b"LIDAR_FRONT"[..]));
/// assert!(first.time_ns() >= log.start_ns().map(|start| start + 5_000_000_000));
///
/// // As text it can be stored, or sent to another process.
/// assert_eq!(selection.to_string(), "stream=LIDAR_*&start=+5s");
/// assert_eq!(selection, "stream=LIDAR_*&start=+5s".parse()?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// In that text, `%` and two hex digits stand for a byte, as they must for `&` and `%`. With the feature
/// `serde`, a selection is serialised as the same text.
///
/// # Settings
///
/// Those marked … can be repeated. For the others, a later value replaces an earlier one.
///
/// | Name | Value |
/// |---|---|
/// | `stream`… | a [glob](crate::StreamPattern::glob); a name, if it is not a well-formed glob |
/// | `stream_name`… | exactly one name |
/// | `stream_regex`… | a [regular expression](crate::StreamPattern::regex) |
/// | `exclude`… | a stream to leave out, written as for `stream` |
/// | `where` | an SQL expression over the tidy columns, such as `speed > 3 and stream like 'POSE%'`. It needs the feature `sql` |
/// | `every` | `10` for each stream's first record and every tenth after it, or `1s` for its first in each second. It applies to what the other settings leave, in each run and before a head or a tail |
/// | `clock` | where times come from: `real`, `log:ns`, `FIELD:us`, or `FIELD` if that is a timestamp. The units are `s`, `ms`, `us` and `ns`. A field needs the feature `decode` |
/// | `start`, `end` | the first time, and the time to stop before: `2024-06-10T06:13:20Z`, `2024-06-10 08:13 +02:00`, `06:13:25` on the day that the log starts, `1718000000s`, `+30s` after its start or `-5m` before its end. UTC unless a zone is given |
/// | `sequence` | `A..B`, `A..=B`, `A..`, `..B` or `A` |
/// | `filter_value`…, `match_unfiltered` | as for [`Query::filter_values`]; the second is `true` or `false` |
/// | `head`, `tail` | a count; only one of the two |
/// | `each` | `true` to apply relative times, a head and a tail to each [run](crate::LogFile::run) by itself |
/// | `seek` | `true` or `false`, as for [`Query::seek`] |
/// | `table` | of Weights & Biases runs: `history`, `config`, `summary`, `system` or `console`. The other settings then go by its rows, with steps for a `sequence`, and any `Table` of the query has those rows. It needs the feature `decode` |
/// | `order` | `log` or `time` |
/// | `reverse` | `true` or `false` |
///
/// Three more are for an engine that plans its own scans:
///
/// | Name | Value |
/// |---|---|
/// | `split` | the [bytes](crate::PortableSplit::to_bytes) of a split, which is then all that is read |
/// | `hint_stream`…, `hint_time` | the exact names, and the range of nanoseconds written as for `sequence`, outside which the engine will drop records anyway. They are skipped where that changes nothing else, and a name need not exist |
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Selection {
    /// Each name and value, as it was given.
    given: Vec<(&'static str, Vec<u8>)>,
    settings: Settings,
}

/// What reads payloads for the settings that look into them.
#[derive(Default)]
struct Decoding {
    #[cfg(feature = "decode")]
    decoder: Decoder,
}

impl Selection {
    /// The names of the [settings](Self#settings).
    pub const NAMES: &[&str] = settings::NAMES;

    /// The selection of all records, in log order.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a [setting](Self#settings).
    ///
    /// # Errors
    ///
    /// If there is none of that name, or it cannot have that value.
    pub fn with(mut self, name: &str, value: impl AsRef<[u8]>) -> Result<Self, SelectionError> {
        let Some(&name) = Self::NAMES.iter().find(|known| **known == name) else {
            return Err(SelectionError::NoSuchSetting(name.to_owned()));
        };
        let value = value.as_ref();
        self.settings.set(name, value).map_err(|reason| SelectionError::invalid(name, reason))?;
        if !settings::is_repeatable(name) {
            self.given.retain(|(earlier, _)| *earlier != name);
        }
        self.given.push((name, value.to_vec()));
        Ok(self)
    }

    /// The value that the setting `name` was last given.
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.given.iter().rfind(|(given, _)| *given == name).map(|(_, value)| &value[..])
    }

    /// Whether the records come as they lie in the files, which [following](Query::follow) needs.
    pub fn is_in_log_order(&self) -> bool {
        self.settings.counts.order == Order::Log && !self.settings.counts.reverse
    }

    /// Whether it is for a run's table whose rows are put together from several records: `config`, `summary`
    /// or `console`. Its records do not hold those rows, so it is no use to follow them or to write them to a log.
    pub fn combines_records(&self) -> bool {
        #[cfg(feature = "decode")]
        if let Some(choice) = &self.settings.table {
            return choice.kind.combines_records();
        }
        false
    }

    /// The query for these records of `log`. A time from the end needs its [index](Log::index), which
    /// may take a scan; nothing else reads more than the first records, unless it has to look for a field
    /// or is for a `table`.
    ///
    /// No LCM message has fields for `where` or `clock` here; `query_with` takes their types.
    ///
    /// # Errors
    ///
    /// If the selection makes no sense for the log. That a stream's name matches nothing, or that no
    /// record has a column, may show only later, to [`Query::check_streams`].
    pub fn query<'a>(&self, log: &'a Log) -> Result<Query<'a>, SelectionError> {
        self.settings.query(log, &Decoding::default())
    }

    /// As [`query`](Self::query), with the LCM types of `decoder` for `where` and `clock`. Those always
    /// see tidy values, whether or not the decoder gives them.
    ///
    /// # Errors
    ///
    /// As for [`query`](Self::query).
    #[cfg(feature = "decode")]
    pub fn query_with<'a>(
        &self,
        log: &'a Log,
        decoder: &Decoder,
    ) -> Result<Query<'a>, SelectionError> {
        self.settings.query(log, &Decoding { decoder: decoder.clone() })
    }

    /// As [`resolve`](Self::resolve), with the LCM types of `decoder`.
    ///
    /// # Errors
    ///
    /// As for [`query`](Self::query).
    #[cfg(feature = "decode")]
    pub fn resolve_with(self, log: &Log, decoder: &Decoder) -> Result<Self, SelectionError> {
        let query = self.query_with(log, decoder)?;
        self.with_times_of(&query)
    }

    /// The same selection with `start` and `end` as they fall in `log` now. It then means the same to a
    /// process that opens the log after it has grown, and needs no index there. Times that `each` run has
    /// for itself stay as they are.
    ///
    /// # Errors
    ///
    /// As for [`query`](Self::query).
    pub fn resolve(self, log: &Log) -> Result<Self, SelectionError> {
        let query = self.query(log)?;
        self.with_times_of(&query)
    }

    fn with_times_of(mut self, query: &Query<'_>) -> Result<Self, SelectionError> {
        if self.settings.has_times_for_each_run(query) {
            return Ok(self);
        }
        let (start, end) = self.settings.times(query)?;
        for (name, time_ns) in [("start", start), ("end", end)] {
            if let Some(time_ns) = time_ns {
                self = self.with(name, format!("@{time_ns}ns"))?;
            }
        }
        Ok(self)
    }
}

/// Selections are equal if they were given the same settings in the same order.
impl PartialEq for Selection {
    fn eq(&self, other: &Self) -> bool {
        self.given == other.given
    }
}

impl Eq for Selection {}
