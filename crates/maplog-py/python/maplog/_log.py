"""Opening a log, and random access to it."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import Literal, Self, SupportsIndex, TypeAlias, cast, overload

from maplog import _display
from maplog._errors import Damage
from maplog._handle import Handle
from maplog._inputs import Copies, Inputs
from maplog._maplog import Record, Selection, default_spool_limit
from maplog._query import Query
from maplog._results import Written
from maplog._runs import Run, TableName, WandbRun
from maplog._settings import Setting, as_tuple, every_text, sequence_text
from maplog._spec import OnePath, Options, absolute
from maplog._time import Time, to_text
from maplog._types import TypeSources, type_paths
from maplog._urls import StorageOptions, restored

StreamTypes: TypeAlias = Mapping[str, str | Iterable[str]] | Mapping[bytes, str | Iterable[str]]


@dataclass(frozen=True)
class Stream:
    """One stream's totals. `bytes` counts payloads; the times are its earliest and its latest.

    `definition` is the text of its types and of those that they need, and `metadata` what a pocolog
    file says of it. `sequences` has its lowest and highest offset or event number. A RabbitMQ stream
    has its `queue`, as its folder spells it, the `tracking_bytes`, and each consumer's `lag` in
    messages. Streams are compared without all these.
    """

    name: str
    type_name: str | None
    records: int
    bytes: int
    start_ns: int | None
    end_ns: int | None
    definition: str | None = field(default=None, repr=False, compare=False)
    metadata: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    queue: str | None = field(default=None, repr=False, compare=False)
    sequences: tuple[int, int] | None = field(default=None, repr=False, compare=False)
    tracking_bytes: int | None = field(default=None, repr=False, compare=False)
    lag: Mapping[str, int] = field(default_factory=dict, repr=False, compare=False)


def open(
    path: Inputs,
    *,
    format: Literal["leveldb", "osiris", "lcm", "pocolog"] | None = None,
    types: TypeSources = (),
    type: StreamTypes | None = None,
    strict: bool = False,
    salvage: bool = False,
    index: OnePath | bool = True,
    mmap: bool = True,
    seek: bool = True,
    threads: int | None = None,
    split_size: int | None = None,
    limits: Mapping[str, int] | None = None,
    zcm_byte_order: Literal["big", "little"] | None = None,
    engine: Literal["rocksdb", "pebble"] | None = None,
    storage_options: Mapping[str, object] | None = None,
) -> "Log":
    """Open a file, a folder, or a list of them as one log. Only the start of each file is read.

    Args:
        path: Paths, in which `~` and globs are expanded, or binary file objects. A folder with no
            log of its own stands for the runs below it. An object is read from where it stands,
            into a temporary copy unless it is a plain file at its start.
        format: The format, in place of detecting it.
        types: What to decode LCM messages by: `.lcm` and `.zcm` files, what lcm-gen wrote for
            Python, as files or imported, or folders of any of them.
        type: LCM channels' types, such as `{"POSE": "pose_t"}`, with or without their package. It
            is needed where types of different layouts share a fingerprint. `"field:pose_t"` decodes
            the bytes of a field as a message.
        strict: Raise `DamageError` at damage, instead of warning once and going on.
        salvage: Search inside a damaged LevelDB block too, instead of going on at the next.
        index: The stored index: `True` for the one in the cache folder, a path or URL, or `False` for
            none. With a path or URL, a log at a URL is fetched only as it is read.
        mmap: With `False`, read the files into a temporary copy, as for a network file system.
        seek: Whether a query without an index may skip by a RabbitMQ stream's own `.index` files.
        threads: The threads of each scan; by default one for each core.
        split_size: The bytes that a thread takes at a time. It never changes a result.
        limits: Caps to change, such as `{"inflated_bytes": 4 << 30}`.
        zcm_byte_order: That of ZCM messages whose fingerprint does not give it.
        engine: What wrote a write-ahead log or a MANIFEST, in place of telling it from the files.
        storage_options: For a log, an index or an export at a URL: settings such as `endpoint` and
            `region`, in place of their environment variables.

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
            types=absolute(type_paths(types)),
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
            zcm_byte_order=zcm_byte_order,
            engine=engine,
            is_lazy=not isinstance(index, bool),
            storage_options=StorageOptions(storage_options) if storage_options else None,
        )
        log = Log(Handle(options))
        log._handle.native()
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
        return self._handle.native().format

    @property
    def files(self) -> list[Path]:
        """The files, in log order."""
        return self._handle.native().files

    @property
    def size(self) -> int:
        """The bytes in all files, after any `.gz` or `.zst` is inflated."""
        return self._handle.native().size

    @property
    def streams(self) -> dict[str, Stream]:
        """The named streams, by name. The first use of this or `damage` checks the whole log."""
        return {stream.name: stream for stream in self._summary[0]}

    @property
    def damage(self) -> list[Damage]:
        """Every loss, in log order. Asking neither warns nor raises."""
        return list(self._summary[1])

    @property
    def runs(self) -> list[Run]:
        """The runs in log order, if there are several. It checks the whole log, as `streams` does."""
        return list(self._summary[3])

    @property
    def wandb_runs(self) -> list[WandbRun]:
        """The Weights & Biases runs among the files. It reads those whole."""
        return [WandbRun(**it) for it in self._handle.native().wandb_runs()]

    @cached_property
    def _summary(self) -> tuple[list[Stream], list[Damage], int, list[Run]]:
        streams, damage, records, runs = self._handle.native().summary()
        losses = [Damage(*it) for it in damage]
        return [Stream(*it) for it in streams], losses, records, [Run(**it) for it in runs]

    def __len__(self) -> int:
        return self._handle.native().length()

    def __bool__(self) -> bool:
        """Whether it has any record."""
        return len(self) > 0

    @overload
    def __getitem__(self, key: SupportsIndex) -> Record: ...
    @overload
    def __getitem__(self, key: slice) -> list[Record]: ...
    def __getitem__(self, key: SupportsIndex | slice) -> Record | list[Record]:
        native = self._handle.native()
        if isinstance(key, slice):
            return list(map(native.get, range(native.length())[key]))
        try:
            return native.get(operator.index(key))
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
        where: str | None = None,
        exclude: str | Iterable[str] | None = None,
        every: int | timedelta | str | None = None,
        clock: str | None = None,
        seek: bool = False,
        table: TableName | None = None,
        each: bool = False,
    ) -> Query:
        """Select records. Nothing is read until the query is used, except for a `table`.

        Args:
            stream: Names or globs. One that matches nothing is an error at the end of the scan.
            stream_regex: Expressions to look for anywhere in a stream's name.
            start: The first time: a datetime, in UTC if it has no zone; a timedelta after the log's
                start or, if negative, before its end; nanoseconds; or text as `--start` takes it.
            end: The time to stop before.
            sequence: osiris offsets, LCM event numbers, or steps of the table `"history"`.
            filter_value: Keep the osiris chunks whose bloom filter may hold one of these.
            match_unfiltered: Also keep chunks with a message that has no filter value.
            head: Keep only the first so many.
            tail: Keep only the last so many.
            order: `"time"` merges all files by time; ties keep their log order.
            reverse: Turn the order round, before a head or a tail is taken.
            where: An SQL condition over the tidy columns, such as `speed > 3 and body.id = 7`.
            exclude: Names or globs of streams to leave out.
            every: Of each stream, keep the first record and every so-manyth after it; or with a
                timedelta or text such as `"1s"`, the first in each interval.
            clock: Where times come from: `"real"` in pocolog, a field as `"utime:us"`, or the
                header in another unit as `"log:ns"`.
            seek: Let `tail` and times from the end skip by a RabbitMQ stream's own `.index` files.
                Damage in what is skipped goes unseen.
            table: One of a Weights & Biases run's tables. The other arguments then go by its rows,
                and frames, `arrow` and `export` have those.
            each: Apply relative times, `head` and `tail` to each run by itself.
        """
        streams, regexes = as_tuple(stream), as_tuple(stream_regex)
        settings: list[Setting] = [
            *(("stream" if isinstance(it, str) else "stream_name", it) for it in streams),
            *(("stream_regex", it) for it in regexes),
            *(("exclude", it) for it in as_tuple(exclude)),
            *(("filter_value", it) for it in as_tuple(filter_value)),
        ]
        single = {
            "start": None if start is None else to_text(start),
            "end": None if end is None else to_text(end),
            "sequence": None if sequence is None else sequence_text(sequence),
            "match_unfiltered": None if match_unfiltered is False else str(match_unfiltered),
            "head": None if head is None else str(operator.index(head)),
            "tail": None if tail is None else str(operator.index(tail)),
            "order": None if order == "log" else str(order),
            "reverse": None if reverse is False else str(reverse),
            "where": where,
            "every": None if every is None else every_text(every),
            "clock": clock,
            "seek": None if seek is False else str(seek),
            "table": table,
            "each": None if each is False else str(each),
        }
        settings += [(name, text) for name, text in single.items() if text is not None]
        selection = Selection().plus(settings)
        if not streams and not regexes and (stream, stream_regex) != (None, None):
            # An empty list of streams wants none of them, and no tail, after which more may come.
            others = [it for it in settings if it[0] != "tail"]
            selection = Selection().plus([*others, ("head", "0")])
        return self._select(selection)

    def _select(self, selection: Selection) -> Query:
        return Query(self._handle, self._handle.native().resolve(selection))

    def recover(self, path: OnePath, *, force: bool = False) -> Written:
        """Write all that can be recovered as a new, clean log of the same format.

        It is `filter` with nothing left out.
        """
        return self.filter(path, force=force)

    def store_index(self) -> Path:
        """Write the index where `open` was told, by default in the cache folder; return its path.

        Later opens find it there, in workers too.
        """
        return cast(Path, restored(self._handle.native().store_index()))

    def check_unchanged(self) -> None:
        """Raise `OSError` if a file was cut short or written over since it was opened.

        Scans check this by themselves. A view that was taken earlier shows the change unchecked.
        """
        self._handle.native().check_unchanged()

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


def _stream_types(types: StreamTypes) -> tuple[tuple[bytes, str], ...]:
    if not isinstance(types, Mapping):
        raise TypeError('type= takes a mapping such as {"POSE": "pose_t"}; types= takes .lcm files')
    return tuple(
        (stream.encode() if isinstance(stream, str) else stream, name)
        for stream, names in types.items()
        for name in as_tuple(names)
    )
