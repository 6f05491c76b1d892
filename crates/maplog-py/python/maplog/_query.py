"""Selections of a log's records, and the ways to read them."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import fields as dataclass_fields
from dataclasses import replace
from pathlib import Path

from maplog._handle import Handle
from maplog._maplog import Follower, Record, Table
from maplog._spec import Selection, SplitFields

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
        return self._handle.source().records(self._selection)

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
        paths = _names(fields) if fields is not None else [] if decode else None
        table = Table(self._handle.source(), self._selection, paths, plain_binary)
        chosen = table if columns is None else table.select(_names(columns))
        return ArrowStream(self._handle, self._selection, chosen)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.arrow().__arrow_c_stream__(requested_schema)


class ArrowStream:
    """A table that is read afresh, in parallel, by whoever is given it. `Query.arrow` makes one."""

    def __init__(self, handle: Handle, selection: Selection, table: Table) -> None:
        self._handle = handle
        self._selection = selection
        self._table = table

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return self._table.names

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        # The interface lets a producer keep to its own schema; the consumer then casts.
        return self._table.stream(self._handle.source(), self._selection)

    def __repr__(self) -> str:
        return f"<maplog.ArrowStream {self.columns}>"


class Split(Readable):
    """A run of whole records in one file, which any process that sees the file can read alone."""

    def __init__(self, handle: Handle, selection: Selection, place: SplitFields) -> None:
        super().__init__(handle, replace(selection, split=place, checks_streams=False))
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
        if self._selection.by_time or self._selection.reverse:
            raise ValueError("a log can be followed only in log order")
        if self._handle.options.has_copies:
            raise ValueError("a log from a file object cannot be followed; open it by a path")
        source = self._handle.source()
        follower = Follower(source, self._selection)
        source.report_notices()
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
        places = planner.source().splits(self._selection, size)
        return [Split(self._handle, self._selection, place) for place in places]

    def __repr__(self) -> str:
        settings = ((it, getattr(self._selection, it.name)) for it in dataclass_fields(Selection))
        chosen = "".join(f" {it.name}={value!r}" for it, value in settings if value != it.default)
        return f"<maplog.Query {str(self._handle.options.paths[0])!r}{chosen}>"


def _names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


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
