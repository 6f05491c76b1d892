//! Which numbers a plot reads from each record.

use foldhash::HashSet;
use maplog_arrow::{Origin, Shape, origins};
use maplog_decode::probe::FieldName;
use maplog_decode::{Leaf, OwnColumn, RunTable};
use maplog_index::QueryExt;

use super::{Plot, PlotError};
use crate::arrow::LayoutError;
use crate::decode::{Decoder, NumberType, Projection, Type};
use crate::selection::{field_name, table_of};
use crate::table::{Note, Table};
use crate::{Format, Query, Record};

/// These first records settle most plots' fields, which saves a scan of all.
const FIRST_RECORDS: usize = 1000;
const MOST_UNASKED: usize = 6;
const MOST_FIELDS: usize = 32;
const OWN_NUMBERS: [OwnColumn; 3] = [OwnColumn::Index, OwnColumn::Sequence, OwnColumn::Length];

#[derive(Debug, Clone, Copy)]
pub(super) enum Source {
    Own(OwnColumn),
    /// A place among the [`probed`](Fields::probed) fields.
    Payload(usize),
}

pub(super) struct Field {
    pub(super) name: String,
    pub(super) source: Source,
}

pub(super) struct Fields {
    pub(super) drawn: Vec<Field>,
    pub(super) x: Option<Field>,
    pub(super) probed: Vec<FieldName>,
    pub(super) decoder: Decoder,
}

/// A column that can be drawn.
struct Choice {
    name: String,
    own: Option<OwnColumn>,
}

impl Fields {
    pub(super) fn choose(plot: &Plot, query: &Query<'_>) -> Result<(Self, Vec<Note>), PlotError> {
        let first = Vec::from_iter(query.records().flatten().take(FIRST_RECORDS));
        query.log().check_not_cancelled()?;
        query.check_streams_after(first.len() as u64)?;
        if first.is_empty() {
            return Err(PlotError::NothingToDraw("no record is selected".to_owned()));
        }
        let decoder =
            table_of(query).map_or_else(|| plot.decoder.clone().tidy(), RunTable::decoder);
        let chooser = Chooser { query, first, table: Table::decoded(decoder.clone()) };
        let is_usable = |path: &&str| !chooser.is_own_time(path);
        let x = plot.x.as_deref().filter(is_usable).map(|name| chooser.one(name)).transpose()?;

        let (mut drawn, mut names) = (Vec::new(), HashSet::default());
        for path in plot.fields.paths().into_iter().filter(is_usable) {
            drawn.extend(
                chooser.named(path)?.into_iter().filter(|it| names.insert(it.name.clone())),
            );
        }
        let most = if drawn.is_empty() { MOST_UNASKED } else { MOST_FIELDS };
        if drawn.is_empty() {
            drawn = chooser.unasked(x.as_ref())?;
        }
        let mut notes = Vec::new();
        if let Some(next) = drawn.get(most) {
            notes.push(Note::Adjusted(format!(
                "{most} of {} numbers are drawn; name the fields to see others, such as {}",
                drawn.len(),
                next.name
            )));
            drawn.truncate(most);
        }

        let mut probed = Vec::new();
        let mut place = |Choice { name, own }| {
            let source = own.map_or(Source::Payload(probed.len()), Source::Own);
            probed.extend(own.is_none().then(|| field_name(query.log().files(), &name, &decoder)));
            Field { name, source }
        };
        let (x, drawn) = (x.map(&mut place), drawn.into_iter().map(place).collect());
        Ok((Self { drawn, x, probed, decoder }, notes))
    }
}

struct Chooser<'q, 'a> {
    query: &'q Query<'a>,
    first: Vec<Record<'a>>,
    table: Table,
}

#[derive(Clone, Copy)]
enum Among {
    FirstRecords,
    AllRecords,
}

impl Chooser<'_, '_> {
    /// Whether `path` means the records' time, which is the axis unless another is named.
    fn is_own_time(&self, path: &str) -> bool {
        let is_field =
            || self.leaves(Some(path), Among::FirstRecords).is_ok_and(|it| !it.is_empty());
        path == OwnColumn::Time.name() && !is_field()
    }

    /// The numbers that `path` stands for.
    fn named(&self, path: &str) -> Result<Vec<Choice>, PlotError> {
        let early = self.leaves(Some(path), Among::FirstRecords).unwrap_or_default();
        if let (Some(own), []) = (OWN_NUMBERS.into_iter().find(|it| it.name() == path), &early[..])
        {
            return Ok(vec![Choice { name: path.to_owned(), own: Some(own) }]);
        }
        let mut leaves = match &early[..] {
            [only] if only.label == path && is_number(&only.of) => early,
            _ => self.leaves(Some(path), Among::AllRecords).map_err(|error| self.explain(error))?,
        };
        // A value whose type varies may be a number in some records.
        leaves.retain(|it| is_number(&it.of) || it.of == Type::Any);
        if leaves.is_empty() {
            return Err(PlotError::NothingToDraw(format!(
                "\"{path}\" holds no number; of a long or varying array, name an item, as in a[0]"
            )));
        }
        Ok(leaves.into_iter().map(Choice::of).collect())
    }

    fn one(&self, path: &str) -> Result<Choice, PlotError> {
        let mut all = self.named(path)?;
        match all.len() {
            1 => Ok(all.remove(0)),
            _ => Err(PlotError::NothingToDraw(format!(
                "x must be one number, such as {}, and \"{path}\" has several",
                all[0].name
            ))),
        }
    }

    /// All numbers but `x`, the likeliest to be measurements first.
    fn unasked(&self, x: Option<&Choice>) -> Result<Vec<Choice>, PlotError> {
        for among in [Among::FirstRecords, Among::AllRecords] {
            let mut leaves = self.leaves(None, among)?;
            leaves.retain(|it| is_number(&it.of) && x.is_none_or(|x| x.name != it.label));
            if !leaves.iter().all(is_bookkeeping) {
                leaves.retain(|it| !is_bookkeeping(it));
            }
            leaves.sort_by_key(|it| {
                !matches!(it.of, Type::Number(NumberType::F32 | NumberType::F64))
            });
            if !leaves.is_empty() {
                return Ok(leaves.into_iter().map(Choice::of).collect());
            }
        }
        Err(self.no_numbers())
    }

    /// The columns of a tidy table that has only `path`, or else all.
    fn leaves(&self, path: Option<&str>, among: Among) -> Result<Vec<Leaf>, LayoutError> {
        let asked = self.table.clone().with_fields(Projection::new(path));
        let table = asked.on(self.query)?;
        let shape = match (among, table.decoder()) {
            (Among::FirstRecords, Some(decoder)) => {
                Shape::of(&self.first, decoder, table.fields())?
            }
            _ => table.shape(self.query)?,
        };
        let mut leaves =
            Vec::from_iter(origins(&table.lay_out(&shape)).filter_map(Origin::leaf).cloned());
        if let (Some(path), Some(_)) = (path, table_of(self.query)) {
            // A run's table adds the columns that tell its rows apart.
            let is_within = |rest: &str| rest.is_empty() || rest.starts_with(['.', '[']);
            leaves.retain(|it| it.label.strip_prefix(path).is_some_and(is_within));
        }
        Ok(leaves)
    }

    fn explain(&self, error: LayoutError) -> PlotError {
        match error {
            LayoutError::NoSuchField { known, .. } if known.is_empty() => self.no_numbers(),
            other => other.into(),
        }
    }

    fn no_numbers(&self) -> PlotError {
        let is_lcm = self.first.iter().any(|it| it.file().format() == Some(Format::Lcm));
        let advice =
            if is_lcm { ", and LCM messages decode only if their types are given" } else { "" };
        PlotError::NothingToDraw(format!("no selected payload decodes to a number{advice}"))
    }
}

impl Choice {
    fn of(leaf: Leaf) -> Self {
        Self { name: leaf.label, own: None }
    }
}

fn is_number(of: &Type) -> bool {
    matches!(of, Type::Number(_) | Type::Bool)
}

/// A time or a step only ever rises, which shows nothing.
fn is_bookkeeping(leaf: &Leaf) -> bool {
    let name = leaf.label.to_ascii_lowercase();
    name.starts_with('_') || name.contains("time") || name.contains("stamp")
}
