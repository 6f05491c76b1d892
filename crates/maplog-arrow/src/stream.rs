//! Building a query's batches in parallel.

use std::io;

use maplog_core::{Error, ErrorKind};
use maplog_index::{FinishedPage, Query, QueryExt};

use crate::{BufferPool, Builder, Layout, Rows};

impl Layout {
    /// Builds the batches of `query` in parallel, and hands them to `deliver` in order. Only a few
    /// for each thread are under way, so memory stays bounded.
    ///
    /// A batch owns what it points to: it stays valid after its log is dropped.
    ///
    /// # Errors
    ///
    /// The first error of `deliver`, that the log was cut or written over meanwhile, or that the work
    /// was cancelled.
    pub fn for_each<E: From<Error> + Send>(
        &self,
        query: &Query<'_>,
        mut deliver: impl FnMut(Rows) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let pool = BufferPool::default();
        query.for_each_page(
            || Builder::new(self, query.row_filter(), &pool),
            |FinishedPage { contents, damage, .. }| {
                let rows = contents.map_err(|cause| {
                    Error::new(query.log().name(), ErrorKind::Io(io::Error::other(cause)))
                })?;
                pool.expect(rows.batch.num_rows());
                deliver(Rows { damage: damage.into_iter().map(|(_, loss)| loss).collect(), ..rows })
            },
        )
    }
}
