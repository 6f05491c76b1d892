"""Opening a log, and random access to it."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, Self, SupportsIndex, TypeAlias, TypeVar, overload

from maplog import _display
from maplog._errors import Damage
from maplog._handle import Handle
from maplog._inputs import Copies, Inputs
from maplog._maplog import Record, default_spool_limit
from maplog._query import Query
from maplog._spec import HIGHEST, LOWEST, OnePath, Options, Paths, Selection, absolute, included
from maplog._time import Time, to_nanoseconds

Name = TypeVar("Name", bound=str | bytes)
StreamTypes: TypeAlias = Mapping[str, str | Iterable[str]] | Mapping[bytes, str | Iterable[str]]


@dataclass(frozen=True)
class Stream:
    """One stream's totals. `bytes` counts payloads; the times are its earliest and its latest."""

    name: str
    type_name: str | None
    records: int
    bytes: int
    start_ns: int | None
    end_ns: int | None


def open(
    path: Inputs,
    *,
    format: Literal["leveldb", "osiris", "lcm", "pocolog"] | None = None,
    types: Paths = (),
    type: StreamTypes | None = None,
    strict: bool = False,
    salvage: bool = False,
    index: OnePath | bool = True,
    mmap: bool = True,
    seek: bool = True,
    threads: int | None = None,
    split_size: int | None = None,
    limits: Mapping[str, int] | None = None,
) -> "Log":
    """Open a file, a folder, or a list of them as one log. Only the start of each file is read.

    Args:
        path: Paths, in which `~` is expanded, or binary file objects. An object is read from where
            it stands, into a temporary copy unless it is a plain file at its start.
        format: The format, in place of detecting it.
        types: `.lcm` files, or folders of them, to decode LCM messages by.
        type: LCM channels' types, such as `{"POSE": "pose_t"}`, with or without their package. It
            is needed where types of different layouts share a fingerprint.
        strict: Raise `DamageError` at damage, instead of warning once and going on.
        salvage: Search inside a damaged LevelDB block too, instead of going on at the next.
        index: The stored index: `True` for the one in the cache folder, a path, or `False` for none.
        mmap: With `False`, read the files into a temporary copy, as for a network file system.
        seek: Whether a query without an index may skip by a RabbitMQ stream's own `.index` files.
        threads: The threads of each scan; by default one for each core.
        split_size: The bytes in a thread's piece. It never changes a result.
        limits: Caps to change, such as `{"inflated_bytes": 4 << 30}`.

    Raises:
        OSError: A file cannot be read.
        ValueError: A file is no log, or a type file that is named outright has a mistake, or `type`
            names no type.
    """
    limits, stream_types = dict(limits or {}), _stream_types(type or {})
    copies = Copies(limits.get("spooled_bytes", default_spool_limit()))
    try:
        paths = copies.paths_of(path)
        if not paths:
            raise ValueError("there is no path to open")
        options = Options(
            paths=paths,
            format=format,
            types=absolute(types),
            strict=strict,
            index_file=None if isinstance(index, bool) else absolute(index)[0],
            uses_index_file=index is not False,
            mmap=mmap,
            seek=seek,
            threads=threads,
            split_size=split_size,
            limits=limits,
            salvage=salvage,
            stream_types=stream_types,
            has_copies=bool(copies),
        )
        log = Log(Handle(options))
        log._handle.source()
    finally:
        copies.remove()
    return log


class Log(Query):
    """An open log, whose records are numbered from 0. `maplog.open` makes one.

    Its length and indexing load the stored index, or else build one in memory at first use. It
    pickles as its paths and options.
    """

    def __init__(self, handle: Handle) -> None:
        super().__init__(handle, Selection())

    @property
    def format(self) -> str | None:
        """The format's name; `None` if the files differ, or are empty and give no hint."""
        return self._handle.source().format

    @property
    def files(self) -> list[Path]:
        """The files, in log order."""
        return self._handle.source().files

    @property
    def size(self) -> int:
        """The bytes in all files, after any `.gz` or `.zst` is inflated."""
        return self._handle.source().size

    @property
    def streams(self) -> dict[str, Stream]:
        """The named streams, by name. The first use of this or `damage` checks the whole log."""
        return {stream.name: stream for stream in self._summary[0]}

    @property
    def damage(self) -> list[Damage]:
        """Every loss, in log order. Asking neither warns nor raises."""
        return list(self._summary[1])

    @cached_property
    def _summary(self) -> tuple[list[Stream], list[Damage], int]:
        streams, damage, records = self._handle.source().summary()
        return [Stream(*it) for it in streams], [Damage(*it) for it in damage], records

    def __len__(self) -> int:
        return self._handle.source().length()

    @overload
    def __getitem__(self, key: SupportsIndex) -> Record: ...
    @overload
    def __getitem__(self, key: slice) -> list[Record]: ...
    def __getitem__(self, key: SupportsIndex | slice) -> Record | list[Record]:
        source = self._handle.source()
        if isinstance(key, slice):
            return list(map(source.get, range(source.length())[key]))
        try:
            return source.get(operator.index(key))
        except OverflowError:
            raise IndexError(f"there is no record {key}") from None

    def __reversed__(self) -> Iterator[Record]:
        return iter(self.query(reverse=True))

    def query(
        self,
        stream: str | bytes | Iterable[str | bytes] | None = None,
        *,
        stream_regex: str | Iterable[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        sequence: range | slice | int | None = None,
        filter_value: str | bytes | Iterable[str | bytes] | None = None,
        match_unfiltered: bool = False,
        head: int | None = None,
        tail: int | None = None,
        order: Literal["log", "time"] = "log",
        reverse: bool = False,
    ) -> Query:
        """Select records. Nothing is read until the query is used.

        Args:
            stream: Names or globs. One that matches nothing is an error at the end of the scan.
            stream_regex: Expressions to look for anywhere in a stream's name.
            start: The first time: a datetime, in UTC if it has no zone; a timedelta after the log's
                start or, if negative, before its end; nanoseconds; or text as `--start` takes it.
            end: The time to stop before.
            sequence: osiris offsets or LCM event numbers.
            filter_value: Keep the osiris chunks whose bloom filter may hold one of these.
            match_unfiltered: Also keep chunks with a message that has no filter value.
            head: Keep only the first so many.
            tail: Keep only the last so many.
            order: `"time"` merges all files by time; ties keep their log order.
            reverse: Turn the order round, before a head or a tail is taken.
        """
        source = self._handle.source()
        if order not in ("log", "time"):
            raise ValueError(f'order must be "log" or "time", not {order!r}')
        if (head is not None and tail is not None) or (head or tail or 0) < 0:
            raise ValueError("give a head or a tail, not both, and no less than 0")
        first, after = (
            None if it is None else to_nanoseconds(it, source.resolve_time) for it in (start, end)
        )
        if first is not None and after is not None and first > after:
            raise ValueError("start is after end")
        streams, regexes = _each(stream), _each(stream_regex)
        wants_no_stream = not streams and not regexes and (stream, stream_regex) != (None, None)
        selection = Selection(
            globs=tuple(it for it in streams if isinstance(it, str)),
            names=tuple(it for it in streams if isinstance(it, bytes)),
            regexes=regexes,
            time_ns=None if first is after is None else _times(first, after),
            sequence=None if sequence is None else _sequence(sequence),
            filter_values=tuple(
                it.encode() if isinstance(it, str) else it for it in _each(filter_value)
            ),
            match_unfiltered=match_unfiltered,
            head=0 if wants_no_stream else head,
            tail=None if wants_no_stream else tail,
            by_time=order == "time",
            reverse=reverse,
        )
        source.check(selection)
        return Query(self._handle, selection)

    def store_index(self) -> Path:
        """Write the index where `open` was told, by default in the cache folder; return its path.

        Later opens find it there, in workers too.
        """
        return self._handle.source().store_index()

    def check_unchanged(self) -> None:
        """Raise `OSError` if a file was cut short or written over since it was opened.

        Scans check this by themselves. A view that was taken earlier shows the change unchecked.
        """
        self._handle.source().check_unchanged()

    def close(self) -> None:
        """Let go of the files. Records, payloads, tables and scans under way stay valid."""
        self._handle.close()

    @property
    def closed(self) -> bool:
        """Whether `close` was called."""
        return self._handle.is_closed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[type["Log"], tuple[Handle]]:
        return Log, (self._handle,)

    def __repr__(self) -> str:
        return _display.text(self)

    def _repr_html_(self) -> str | None:
        return _display.html(self)


def _each(names: Name | Iterable[Name] | None) -> tuple[Name, ...]:
    if names is None:
        return ()
    return (names,) if isinstance(names, str | bytes) else tuple(names)


def _stream_types(types: StreamTypes) -> tuple[tuple[bytes, str], ...]:
    if not isinstance(types, Mapping):
        raise TypeError('type= takes a mapping such as {"POSE": "pose_t"}; types= takes .lcm files')
    return tuple(
        (stream.encode() if isinstance(stream, str) else stream, name)
        for stream, names in types.items()
        for name in _each(names)
    )


def _before(first: int | None, after: int | None) -> tuple[int, int]:
    return included(first, None if after is None else after - 1)


def _times(*bounds: int | None) -> tuple[int, int]:
    """A bound beyond 64 bits becomes the nearest that is no open end, so that it gets its note."""
    return _before(*(None if it is None else min(max(it, LOWEST + 1), HIGHEST) for it in bounds))


def _sequence(numbers: range | slice | int) -> tuple[int, int]:
    if not isinstance(numbers, range | slice):
        return included(numbers, numbers)
    if numbers.step not in (None, 1):
        raise ValueError("a range of sequence numbers can have no step")
    return _before(numbers.start, numbers.stop)
