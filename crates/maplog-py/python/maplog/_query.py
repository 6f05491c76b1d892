"""Selections of a log's records, and the ways to read them."""

import operator
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeAlias, overload

from maplog import _frames, _maplog
from maplog._chart import Chart
from maplog._errors import Damage
from maplog._files import Files
from maplog._handle import Handle
from maplog._maplog import (
    RECORD_COLUMNS,
    Batches,
    Follower,
    Layout,
    Listing,
    Record,
    Selection,
    Table,
)
from maplog._outputs import WholeLog
from maplog._partition import Columns, Partition
from maplog._planning import Map, Plan
from maplog._results import Exported, Report, Written
from maplog._runs import TableName
from maplog._settings import as_tuple
from maplog._sizes import INDEX_STEP, bytes_in
from maplog._spec import OnePath, output_path

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa
    from numpy.typing import NDArray

Fields: TypeAlias = str | Iterable[str] | None
# A split's path, bytes and record numbers.
Place: TypeAlias = tuple[Path, tuple[int, int], tuple[int, int]]

# The longest that one look for new records waits, in seconds.
POLL_WAIT = 0.25


class Readable:
    """Records that can be iterated or had as Arrow batches, any number of times."""

    def __init__(self, handle: Handle, selection: Selection) -> None:
        self._handle = handle
        self._selection = selection

    def __iter__(self) -> Iterator[Record]:
        return self._handle.native().records(self._selection)

    def arrow(
        self,
        *,
        decode: bool = False,
        fields: Fields = None,
        columns: str | Iterable[str] | None = None,
        plain_binary: bool = False,
        tidy: bool = False,
        table: TableName | None = None,
    ) -> "ArrowStream":
        """The records as a table, for pyarrow, Polars, DuckDB and the like.

        Args:
            decode: Give the payloads' fields as typed columns. This scans once to find the types.
            fields: Only these fields, such as `pose.position`. It implies `decode`.
            columns: Only these columns, in this order. `file` and `position` may be among them.
            plain_binary: Copy payloads to a plain binary column instead of viewing the map, for
                engines without views. pyarrow needs it to filter or sort a table with payloads.
            tidy: Decode to flat columns, such as `pose.position[0]` and `body.id`, with bytes as
                binary and times as timestamps.
            table: One of a Weights & Biases run's tables, as for `Log.query`.
        """
        native, selection = self._handle.native(), self._of(table)._selection
        layout = Layout(native, selection, self._table(decode, tidy, fields), plain_binary)
        chosen = layout if columns is None else layout.select(as_tuple(columns))
        return ArrowStream(self._handle, selection, chosen)

    def to_pandas(self, fields: Fields = None, *, table: TableName | None = None) -> "pd.DataFrame":
        """The tidy table, or only these `fields` of it, as a pandas frame. It needs pyarrow too."""
        _frames.need("to_pandas", "pandas", "pyarrow")
        return _frames.to_pandas(self._of(table)._read_tidy(fields))

    def to_polars(self, fields: Fields = None, *, table: TableName | None = None) -> "pl.DataFrame":
        """The tidy table, or only these `fields` of it, as a Polars frame."""
        _frames.need("to_polars", "polars")
        return _frames.to_polars(self._of(table)._read_tidy(fields))

    def to_arrow(self, fields: Fields = None, *, table: TableName | None = None) -> "pa.Table":
        """The tidy table, or only these `fields` of it, as a pyarrow table."""
        _frames.need("to_arrow", "pyarrow")
        return _frames.to_arrow(self._of(table)._read_tidy(fields))

    def to_numpy(self, fields: Fields = None, *, table: TableName | None = None) -> "NDArray[Any]":
        """One field or column as an array with an item for each row.

        An array adds its axes, so `"position"` has the shape `(records, 3)`, and so do bytes. If
        lengths differ, each item is an array of its own. A missing number is NaN, which makes
        integers floats. A struct, a list of fields or none gives a structured array.
        """
        if table is not None:
            return self._of(table).to_numpy(fields)
        _frames.need("to_numpy", "numpy")
        field = fields if isinstance(fields, str) else None
        try:
            layout = self._tidy(fields)
        except ValueError:
            if field not in RECORD_COLUMNS or self._selection.has_table:
                raise
            # No payload has such a field. The rows are still those of the tidy table.
            layout = self._tidy("index").select([field])
        if field in layout.names:
            layout = layout.select([field])
        elif field is not None and self._selection.has_table:
            starts = (f"{field}.", f"{field}[")
            layout = layout.select([it for it in layout.names if it.startswith(starts)])
        elif field is not None:
            others = {*layout.record_columns, "error"}
            layout = layout.select([it for it in layout.names if it not in others])
        if not layout.names:
            raise ValueError(f'no selected record has a field "{field}"')
        return _frames.to_numpy(self._read(layout), layout.names, field)

    def _of(self, table: TableName | None) -> "Readable":
        """The same selection, of a run's `table` if one is named."""
        if table is None:
            return self
        return Readable(self._handle, self._selection.plus([("table", table)]))

    def _read_tidy(self, fields: Fields) -> Batches:
        return self._read(self._tidy(fields))

    def _tidy(self, fields: Fields) -> Layout:
        return self.arrow(tidy=True, fields=fields, plain_binary=True)._layout

    def _read(self, layout: Layout) -> Batches:
        return layout.read(self._handle.native(), self._selection)

    def verify(self, *, deep: bool = False) -> Report:
        """Check every checksum and inflate everything. Damage is in the report, and only there.

        Args:
            deep: Also decode every payload, and count warnings as damage.
        """
        totals, damage, warnings = self._handle.native().verify(self._selection, deep)
        return Report(*totals, [Damage(*it) for it in damage], [Damage(*it) for it in warnings])

    def export(
        self,
        path: OnePath,
        *,
        format: Literal["parquet", "arrow", "csv", "files", "mcap"] | None = None,
        decode: bool = False,
        fields: Fields = None,
        columns: str | Iterable[str] | None = None,
        payload: Literal["none", "hex", "base64", "text"] | None = None,
        force: bool = False,
        tidy: bool = False,
        table: TableName | None = None,
    ) -> Exported:
        """Write the records as a table, as the command's `export` does. It appears whole or not at all.

        Args:
            path: A file. Several decoded streams make it a folder with a file for each, unless it is
                MCAP, which has a channel for each.
            format: The kind of file, where the extension does not say. `"files"` makes a folder
                with a file for each record: its body, or the one field that `fields` names.
            decode: Give the payloads' fields as typed columns.
            fields: Only these fields, such as `pose.position`. It implies `decode`.
            columns: Which of the records' own columns to have. The fields follow them.
            payload: How CSV shows payloads. With `"none"`, any table leaves them out.
            force: Replace the file, or these tables in the folder. An input is never replaced.
            tidy: Decode to flat columns, as for `arrow`.
            table: One of a Weights & Biases run's tables, as for `Log.query`.
        """
        native, selection = self._handle.native(), self._of(table)._selection
        wanted = self._table(decode, tidy or selection.has_table, fields, columns, payload)
        return Exported(*native.export(selection, wanted, self._output(path), format, force))

    def plot(
        self,
        fields: Fields = None,
        *,
        x: str | None = None,
        path: OnePath | None = None,
        force: bool = False,
        table: TableName | None = None,
    ) -> Chart:
        """Draw fields over time, as the command's `plot` does. A notebook shows the result.

        Args:
            fields: Columns of the tidy table, such as `position[0]`. By default, the first few numbers.
            x: A field to draw them against, instead of time.
            path: A `.svg` or `.png` file to write as well.
            force: Replace that file. An input is never replaced.
            table: One of a Weights & Biases run's tables, as for `Log.query`.
        """
        native, selection = self._handle.native(), self._of(table)._selection
        output = None if path is None else self._output(path)
        return Chart(_maplog.Chart(native, selection, as_tuple(fields), x, output, force))

    def filter(self, path: OnePath, *, force: bool = False) -> Written:
        """Write the records as a new, clean log of the same format. It appears whole or not at all.

        Args:
            path: A file for a log of one file or in time order, and otherwise a folder.
            force: Replace the file, or this log's files in the folder. An input is never replaced.
        """
        if self._selection.combines_records:
            raise ValueError("filter takes only the tables history and system; export the others")
        return Written(*self._handle.native().write(self._selection, self._output(path), force))

    def _output(self, path: OnePath) -> str:
        return output_path(path)

    def _table(
        self,
        decode: bool,
        tidy: bool,
        fields: Fields,
        columns: str | Iterable[str] | None = None,
        payload: str | None = None,
    ) -> Table:
        paths = as_tuple(fields) if decode or tidy or fields is not None else None
        names = None if columns is None else as_tuple(columns)
        return Table(self._handle.native(), paths, tidy, names, payload)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.arrow().__arrow_c_stream__(requested_schema)


class ArrowStream:
    """A table that is read afresh, in parallel, by whoever is given it. `Query.arrow` makes one."""

    def __init__(self, handle: Handle, selection: Selection, layout: Layout) -> None:
        self._handle = handle
        self._selection = selection
        self._layout = layout

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return self._layout.names

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        # The interface lets a producer keep to its own schema; the consumer then casts.
        return self._layout.stream(self._handle.native(), self._selection)

    def __repr__(self) -> str:
        return f"<maplog.ArrowStream {self.columns}>"


class Split(Readable):
    """A run of whole records in one file, which any process that sees the file can read alone."""

    def __init__(
        self,
        handle: Handle,
        selection: Selection,
        place: Place,
        alone: Handle | None = None,
        whole: WholeLog | None = None,
    ) -> None:
        super().__init__(handle, selection)
        self._place = place
        # What another process opens, in place of the whole log.
        self._alone = alone or handle
        self._whole = whole

    def __reduce__(self) -> tuple[type["Split"], tuple[object, ...]]:
        return Split, (self._alone, self._selection, self._place, None, self._whole)

    def _output(self, path: OnePath) -> str:
        output = output_path(path)
        if self._whole and self._handle is self._alone:
            self._whole.check_output(output)
        return output

    @property
    def file(self) -> Path:
        """The file."""
        return self._place[0]

    @property
    def positions(self) -> range:
        """The bytes in which its records start."""
        return range(*self._place[1])

    @property
    def indices(self) -> range:
        """The numbers of its records, before any is left out by the query."""
        return range(*self._place[2])

    def __repr__(self) -> str:
        return (
            f"<maplog.Split {str(self.file)!r}: records {self.indices.start}..{self.indices.stop}>"
        )


class Query(Readable):
    """Some of a log's records. `Log.query` makes one, and a log is itself the query for all.

    `query[i]` is the record that comes after `i` others, and a slice gives a list. The first such
    lookup takes the log's index and numbers the query's records; later ones take constant time.
    """

    _listing: Listing | None = None
    _length: int | None = None

    def __len__(self) -> int:
        if self._length is None:
            self._length = Listing.count(self._handle.native(), self._selection)
        return self._length

    def __bool__(self) -> bool:
        """A query is true even if it selects nothing, so testing one reads nothing."""
        return True

    @overload
    def __getitem__(self, key: SupportsIndex) -> Record: ...
    @overload
    def __getitem__(self, key: slice) -> list[Record]: ...
    def __getitem__(self, key: SupportsIndex | slice) -> Record | list[Record]:
        native = self._handle.native()
        if self._listing is None:
            self._listing = Listing(native, self._selection)
            self._length = self._listing.length()
        places = range(self._listing.length())
        if isinstance(key, slice):
            return [self._listing.get(native, place) for place in places[key]]
        place = operator.index(key)
        if not -len(places) <= place < len(places):
            raise IndexError(f"there is no record {place} among the query's {len(places)}")
        return self._listing.get(native, places[place])

    def __getstate__(self) -> dict[str, object]:
        return {"_handle": self._handle, "_selection": self._selection}

    def follow(self, timeout: float | None = None) -> Iterator[Record]:
        """The records there are, and then each new one as it is written, exactly once.

        It ends with the query's head, or when nothing has come for `timeout` seconds.
        """
        if not self._selection.is_in_log_order:
            raise ValueError("a log can be followed only in log order")
        if self._selection.combines_records:
            raise ValueError("only the tables history and system can be followed")
        if self._handle.options.has_copies:
            raise ValueError("a log from a file object cannot be followed; open it by a path")
        native = self._handle.native()
        follower = Follower(native, self._selection)
        native.report_notices()
        return _follow(follower, timeout)

    def splits(self, size: int | str = 128 << 20) -> list[Split]:
        """Picklable parts of about `size` bytes, which together give the same records and damage.

        This uses the index, and leaves out the parts that it shows to hold nothing wanted. A size
        may have a unit, as in `"64M"`.
        """
        size = bytes_in(size, "the size of a split")
        planner = self._handle
        if size < INDEX_STEP and not planner.options.has_copies:
            planner = planner.with_options(split_size=size, uses_index_file=False)
        splits = planner.native().splits(self._selection, size)
        if self._selection.has_table:
            return [Split(self._handle, selection, place) for selection, place in splits]
        files = Files(self._handle, self._selection)
        places = {file.path: place for place, file in enumerate(files.all)}
        whole = WholeLog.at(self._handle.options.paths)

        def alone(place: Place) -> Handle:
            return files.handle_of(files.needed_for([places[place[0]]]))

        return [Split(self._handle, it, place, alone(place), whole) for it, place in splits]

    def partitions(
        self,
        size: int | str = 128 << 20,
        *,
        decode: bool = False,
        fields: Fields = None,
        columns: str | Iterable[str] | None = None,
        tidy: bool = False,
        map: Map | None = None,
    ) -> list[Partition]:
        """The table that `arrow` gives, as picklable parts that all have the same columns.

        Small files are packed together and large ones are cut, into about `size` bytes of log each.

        Args:
            size: A number of bytes, or text with a unit such as `"64M"`.
            decode: Give the payloads' fields as typed columns.
            fields: Only these fields, such as `pose.position`. It implies `decode`.
            columns: Only these columns, in this order. Without `index`, no record need be counted.
            tidy: Decode to flat columns.
            map: What runs the reading that planning takes, such as a process pool's `map`: indexing
                if no index is stored, and the survey for a decoded table's columns.
        """
        if self._handle.options.has_copies:
            raise ValueError("a log from a file object has no partitions; open it by a path")
        paths = as_tuple(fields) if decode or tidy or fields is not None else None
        wanted = Columns(paths, tidy, None if columns is None else as_tuple(columns))
        size = bytes_in(size, "the size of a partition")
        return Plan(self._handle, self._selection, wanted, size, map).partitions()

    def __repr__(self) -> str:
        path = str(self._handle.options.paths[0])
        return f"<maplog.Query {path!r} {self._selection}".rstrip() + ">"


def _follow(follower: Follower, timeout: float | None) -> Iterator[Record]:
    may_come, idle_since = True, time.monotonic()
    while may_come:
        left = POLL_WAIT if timeout is None else idle_since + timeout - time.monotonic()
        chunks, may_come = follower.poll(min(max(left, 0), POLL_WAIT))
        for chunk in chunks:
            yield from chunk
        if chunks:
            idle_since = time.monotonic()
        elif left <= 0:
            return
