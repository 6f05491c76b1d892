//! What the Python package plans Spark's and Dask's tasks with.

use maplog_index::QueryExt;
use maplog_index::parts::{self, Dependence};
pub use maplog_index::parts::{FilePlan, check_splittable, cut, renumbered, whole};

#[cfg(feature = "arrow")]
pub use self::surveys::{join_surveys, layout, survey, survey_streams};
use crate::{OpenOptions, Query, QueryError, Selection};

/// The files of the log that `query` is on, which was made of `selection`. It reads none.
pub fn files(query: &Query<'_>, selection: &Selection) -> Vec<FilePlan> {
    let texts = || ["where", "clock"].into_iter().filter_map(|name| selection.get(name));
    let on_metrics = texts().any(|text| may_name_a_metric(&String::from_utf8_lossy(text)));
    parts::files(query, Dependence { on_formats: texts().next().is_some(), on_metrics })
}

/// Whether `text` may have a name that is read otherwise if some run has a metric called so.
fn may_name_a_metric(text: &str) -> bool {
    let text = text.to_lowercase();
    let mut words = text.split(|it: char| !it.is_alphanumeric() && !"._[]".contains(it));
    text.contains(['"', '`'])
        || words.any(|word| {
            matches!(word, "length" | "payload")
                || word.contains('.') && word.parse::<f64>().is_err()
        })
}

/// Makes `options` open files of a larger log, which have these [placements](FilePlan::placement).
pub fn placed(mut options: OpenOptions, placements: &[Vec<u8>]) -> OpenOptions {
    options.0.files.placements = Some(placements.into());
    options
}

/// Makes `options` open only the start of each file, which is enough for [`files`] and [`check_splittable`].
pub fn outlined(mut options: OpenOptions) -> OpenOptions {
    options.0.files.outline = true;
    options.index_file(crate::IndexFile::None)
}

/// As [`Query::check_streams`], but for a query of one name it reads only up to the first match.
pub fn check_names(query: &Query<'_>) -> Result<(), QueryError> {
    let by_folders =
        || query.log().files().iter().all(|it| it.format() == Some(crate::Format::Osiris));
    if query.names_streams() && !by_folders() && query.log().stored_index().is_none() {
        _ = query.whole_streams().records().flatten().next();
    }
    query.check_streams()
}

#[cfg(feature = "arrow")]
mod surveys {
    use maplog_arrow::Shape;

    use crate::Query;
    use crate::arrow::{Layout, LayoutError};
    use crate::table::Table;

    /// What `table` must know of the records of `queries`, as bytes.
    pub fn survey(table: &Table, queries: &[Query<'_>]) -> Result<Vec<u8>, LayoutError> {
        table.decoder().map_or(Ok(Vec::new()), |it| Shape::survey_part(queries, it, table.fields()))
    }

    /// The surveys of a query's parts as one. `None` if it takes [`survey_streams`] instead.
    pub fn join_surveys(parts: &[Vec<u8>]) -> Option<Vec<u8>> {
        Shape::join(parts)
    }

    /// What `table` must know of the streams of a `query` whose own records say too little.
    pub fn survey_streams(table: &Table, query: &Query<'_>) -> Result<Vec<u8>, LayoutError> {
        table
            .decoder()
            .map_or(Ok(Vec::new()), |it| Shape::survey_streams(query, it, table.fields()))
    }

    /// What [`Table::layout`] gives for the query that `survey` is of. It reads nothing.
    pub fn layout(table: &Table, query: &Query<'_>, survey: &[u8]) -> Result<Layout, LayoutError> {
        let Some(decoder) = table.decoder() else { return table.layout(query) };
        let file = maplog_index::QueryExt::log(query).files().first();
        let shape = Shape::of_survey(file, survey, decoder, table.fields())?;
        Ok(table.lay_out(&shape.unwrap_or_else(|| Shape::raw(file))))
    }
}
