"""Selections of a log's records, and the ways to read them."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, TypeAlias

from maplog._errors import Damage
from maplog._handle import Handle
from maplog._maplog import Follower, Layout, Record, Selection, Table
from maplog._results import Exported, Report, Written
from maplog._settings import each
from maplog._spec import OnePath, output_path

# A split's path, bytes and record numbers.
Place: TypeAlias = tuple[Path, tuple[int, int], tuple[int, int]]

# The index knows a place to start reading about this often.
INDEX_STEP = 2 << 20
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
        fields: str | Iterable[str] | None = None,
        columns: str | Iterable[str] | None = None,
        plain_binary: bool = False,
    ) -> "ArrowStream":
        """The records as a table, for pyarrow, Polars, DuckDB and the like.

        Args:
            decode: Give the payloads' fields as typed columns. This scans once to find the types.
            fields: Only these fields, such as `pose.position`. It implies `decode`.
            columns: Only these columns, in this order. `file` and `position` may be among them.
            plain_binary: Copy payloads to a plain binary column instead of viewing the map, for
                engines without views. pyarrow needs it to filter or sort a table with payloads.
        """
        native, table = self._handle.native(), self._table(decode, fields)
        layout = Layout(native, self._selection, table, plain_binary)
        chosen = layout if columns is None else layout.select(each(columns))
        return ArrowStream(self._handle, self._selection, chosen)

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
        format: Literal["parquet", "arrow", "csv"] | None = None,
        decode: bool = False,
        fields: str | Iterable[str] | None = None,
        columns: str | Iterable[str] | None = None,
        payload: Literal["none", "hex", "base64", "text"] | None = None,
        force: bool = False,
    ) -> Exported:
        """Write the records as a table, as the command's `export` does. It appears whole or not at all.

        Args:
            path: A file. Several decoded streams make it a folder with a file for each.
            format: The kind of file, where the extension does not say.
            decode: Give the payloads' fields as typed columns.
            fields: Only these fields, such as `pose.position`. It implies `decode`.
            columns: Which of the records' own columns to have. The fields follow them.
            payload: How CSV shows payloads. With `"none"`, any table leaves them out.
            force: Replace the file, or these tables in the folder. An input is never replaced.
        """
        native, table = self._handle.native(), self._table(decode, fields, columns, payload)
        return Exported(*native.export(self._selection, table, output_path(path), format, force))

    def filter(self, path: OnePath, *, force: bool = False) -> Written:
        """Write the records as a new, clean log of the same format. It appears whole or not at all.

        Args:
            path: A file for a log of one file or in time order, and otherwise a folder.
            force: Replace the file, or this log's files in the folder. An input is never replaced.
        """
        return Written(*self._handle.native().write(self._selection, output_path(path), force))

    def _table(
        self,
        decode: bool,
        fields: str | Iterable[str] | None,
        columns: str | Iterable[str] | None = None,
        payload: str | None = None,
    ) -> Table:
        paths = each(fields) if decode or fields is not None else None
        names = None if columns is None else each(columns)
        return Table(self._handle.native(), paths, names, payload)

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

    def __init__(self, handle: Handle, selection: Selection, place: Place) -> None:
        super().__init__(handle, selection)
        self._place = place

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
    """Some of a log's records. `Log.query` makes one, and a log is itself the query for all."""

    def follow(self, timeout: float | None = None) -> Iterator[Record]:
        """The records there are, and then each new one as it is written, exactly once.

        It ends with the query's head, or when nothing has come for `timeout` seconds.
        """
        if not self._selection.is_in_log_order:
            raise ValueError("a log can be followed only in log order")
        if self._handle.options.has_copies:
            raise ValueError("a log from a file object cannot be followed; open it by a path")
        native = self._handle.native()
        follower = Follower(native, self._selection)
        native.report_notices()
        return _follow(follower, timeout)

    def splits(self, size: int = 128 << 20) -> list[Split]:
        """Picklable parts of about `size` bytes, which together give the same records and damage.

        This uses the index, and leaves out the parts that it shows to hold nothing wanted.
        """
        if size <= 0:
            raise ValueError("the size of a split must be above 0")
        planner = self._handle
        if size < INDEX_STEP and not planner.options.has_copies:
            planner = planner.with_options(split_size=size, uses_index_file=False)
        splits = planner.native().splits(self._selection, size)
        return [Split(self._handle, selection, place) for selection, place in splits]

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
