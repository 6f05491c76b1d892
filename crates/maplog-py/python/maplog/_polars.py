"""A log as a Polars LazyFrame."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from maplog._inputs import Inputs
from maplog._log import open as open_log
from maplog._maplog import Selection
from maplog._query import ArrowStream, Readable
from maplog._runs import TableName

if TYPE_CHECKING:
    import polars as pl


def scan_polars(
    source: Inputs | Readable,
    *,
    decode: bool = False,
    fields: str | Iterable[str] | None = None,
    columns: str | Iterable[str] | None = None,
    tidy: bool = False,
    table: TableName | None = None,
) -> "pl.LazyFrame":
    """A lazy frame that reads only the columns, streams and times that its plan needs.

    `source` is a log, a query, or what `maplog.open` takes. The rest is as for `Query.arrow`.
    """
    import polars as pl
    from polars.io.plugins import register_io_source

    from maplog._polars_filter import hint_of

    query = (source if isinstance(source, Readable) else open_log(source))._of(table)
    handle = query._handle
    layout = query.arrow(decode=decode, fields=fields, columns=columns, tidy=tidy)._layout
    schema = pl.DataFrame(ArrowStream(handle, Selection("head=0"), layout)).schema
    # In a run's table these names may be metrics', and no index knows its times.
    hinted = set() if query._selection.has_table else {"stream", "time"}
    record_columns = hinted & layout.record_columns

    def read(
        wanted: list[str] | None,
        predicate: pl.Expr | None,
        rows: int | None,
        _batch_size: int | None,
    ) -> Iterator[pl.DataFrame]:
        selection, names = query._selection, schema.names() if wanted is None else wanted
        # `rows` counts before the predicate, so nothing may be skipped ahead of it.
        if predicate is not None and rows is None:
            selection = hint_of(predicate, record_columns).narrow(selection)
        tested = [] if predicate is None else predicate.meta.root_names()
        needed = layout.select([*names, *tested] or schema.names()[:1])
        for batch in needed.batches(handle.native(), selection):
            frame = pl.DataFrame(batch)
            if rows is not None:
                frame, rows = frame.head(rows), max(rows - frame.height, 0)
            frame = frame if predicate is None else frame.filter(predicate)
            yield frame.select(names) if names else frame
            if rows == 0:
                return

    return register_io_source(read, schema=schema)
