"""A table that has been read, in each engine's own form. No engine is imported until it is asked for."""

import importlib
import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from maplog._maplog import Batches

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa
    from numpy.typing import NDArray

# pyarrow joins a column's chunks to sort it, and plain offsets end here.
LARGEST_PLAIN = 2**31 - 1
# The years 1 to 9999, in seconds since 1970. pandas and Polars cannot even print a time far outside.
CALENDAR = (-62_135_596_800, 253_402_300_799)
TICKS = {"ms": 1_000, "us": 1_000_000}


def need(method: str, *packages: str) -> None:
    """Fail before anything is read if an engine is not there."""
    for package in packages:
        try:
            importlib.import_module(package)
        except ImportError as error:
            message = f"{method}() needs {package}: pip install {' '.join(packages)}"
            raise ImportError(message, name=package) from error


def to_arrow(batches: Batches) -> "pa.Table":
    import pyarrow as pa

    table = pa.table(batches)
    large = {pa.binary(): pa.large_binary(), pa.string(): pa.large_string()}
    for place, (field, column) in enumerate(zip(table.schema, table.columns, strict=True)):
        is_list = pa.types.is_list(field.type)
        if (is_list or field.type in large) and column.nbytes > LARGEST_PLAIN:
            wider = pa.large_list(field.type.value_field) if is_list else large[field.type]
            table = table.set_column(place, field.name, column.cast(wider))
    return table


def to_pandas(batches: Batches) -> "pd.DataFrame":
    """Integers and booleans with gaps get pandas' nullable types: as floats they would lose digits."""
    import pandas as pd
    import pyarrow as pa

    def nullable(of: "pa.DataType") -> Any:
        name = "boolean" if pa.types.is_boolean(of) else str(of).replace("i", "I").replace("u", "U")
        return pd.api.types.pandas_dtype(name)

    table = _within_calendar(pa.table(batches))
    has_gaps = [
        it.name
        for it, column in zip(table.schema, table.columns, strict=True)
        if column.null_count and (pa.types.is_integer(it.type) or pa.types.is_boolean(it.type))
    ]
    frame = table.drop_columns(has_gaps).to_pandas()
    if not has_gaps:
        return frame
    others = table.select(has_gaps).to_pandas(types_mapper=nullable)
    return pd.concat([frame, others], axis=1)[table.column_names]


def _within_calendar(table: "pa.Table") -> "pa.Table":
    import pyarrow as pa
    import pyarrow.compute as pc

    for place, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type) and field.type.unit in TICKS:
            first, last = (it * TICKS[field.type.unit] for it in CALENDAR)
            ticks = table.column(place).cast(pa.int64())
            is_beyond = pc.or_(pc.less(ticks, first), pc.greater(ticks, last))
            if count := pc.sum(is_beyond).as_py():
                _note_beyond(field.name, count)
                table = table.set_column(place, field, pc.if_else(is_beyond, None, table[place]))
    return table


def to_polars(batches: Batches) -> "pl.DataFrame":
    import polars as pl

    frame = pl.DataFrame(batches)
    for place, column in enumerate(frame.get_columns()):
        if isinstance(column.dtype, pl.Datetime) and column.dtype.time_unit in TICKS:
            first, last = (it * TICKS[column.dtype.time_unit] for it in CALENDAR)
            beyond = (~column.to_physical().is_between(first, last)).arg_true()
            if len(beyond):
                _note_beyond(column.name, len(beyond))
                frame.replace_column(place, column.scatter(beyond, None))
    return frame


def _note_beyond(name: str, count: int) -> None:
    logging.getLogger("maplog").warning(
        "%r is null in %d rows, whose times lie outside the years 1 to 9999; to_arrow() has them",
        name,
        count,
    )


def to_numpy(batches: Batches, names: Sequence[str], field: str | None) -> "NDArray[Any]":
    """All the columns as records, or those of one `field` as its array."""
    from maplog import _numpy

    columns = {name: _numpy.column(batches.parts(place)) for place, name in enumerate(names)}
    if field is None:
        return _numpy.structured(columns)
    return _numpy.joined(columns, field)
