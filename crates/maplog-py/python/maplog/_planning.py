"""Sharing a table out among tasks by size, for Spark and Dask alike.

Where a record starts, which number it has and which columns the table has all depend on other records.
A stored index settles the first two. Whatever else must be read goes to the caller's `map`. With no
`map`, tasks index for themselves while that is cheap, and the planner does the rest.
"""

import logging
import operator
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from maplog._files import Files
from maplog._handle import Handle
from maplog._maplog import Layout, Planning, Selection
from maplog._partition import Columns, Partition, Piece, schema_of
from maplog._sizes import INDEX_STEP
from maplog._urls import Url

if TYPE_CHECKING:
    import pyarrow as pa

Map: TypeAlias = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]
# How many records a file has, and its splits, each with its start and end.
Cuts: TypeAlias = tuple[int, list[tuple[bytes, int, int]]]
Result = TypeVar("Result")

# Opening a file costs something too, so a task has no more than this.
MOST_FILES = 256
# Tasks index for themselves if they then read at most so many times the log between them.
MOST_REREADING = 8
ANYWHERE = 1 << 63
STREAM_NAMES = ("stream", "stream_name", "stream_regex")


class Load(NamedTuple):
    """Pieces that one task must take together, and their bytes."""

    size: int
    pieces: list[Piece]


class Plan:
    """The partitions of one table. Each step is taken when it is first needed."""

    def __init__(
        self,
        handle: Handle,
        selection: Selection,
        columns: Columns,
        size: int,
        map: Map | None = None,
        threads: int | None = None,
    ) -> None:
        self._handle, self._given, self._asked = handle, selection, columns
        self._size, self._map = size, map
        # Opening a log inflates its compressed files, which planning has no need of.
        self._outline = handle if handle.is_open else handle.with_options(is_outline=True)
        self._threads = handle.options.threads if threads is None else threads

    def partitions(self) -> list[Partition]:
        """In log order. There is at least one, so that an empty table still has its columns."""
        if self._given.has_table:
            # Its rows and their columns come of all the runs' records together.
            handle = self._handle.with_options(threads=self._threads)
            return [Partition(handle, self._given, None, self._asked, self._size)]
        return self._partitions(self.columns)

    def schema(self) -> "pa.Schema":
        if self._given.has_table:
            return self._run([self.partitions()[0]._schema])[0]
        # A raw table's columns do not depend on the selection, which may take reading to settle.
        native, anything = self._outline.native(), Selection()
        return schema_of(self.columns.layout(native, anything), native, anything)

    @cached_property
    def columns(self) -> Columns:
        """Those that were asked for, with what the records make of them."""
        columns, native = self._asked, self._outline.native()
        if self._given.has_table:
            return columns
        if columns.fields is not None and not columns.survey:
            columns = replace(columns, survey=self._survey())
        try:
            names = columns.layout(native, Selection()).names
        except ValueError:
            if columns.fields:
                # The survey left out all other fields, which the message should name.
                self._run([partial(_lay_out, self._handle, self._selection, columns)])
            raise
        return replace(columns, names=tuple(names))

    def _run(self, tasks: list[Callable[[], Result]]) -> list[Result]:
        return list((self._map or map)(operator.call, tasks)) if tasks else []

    @cached_property
    def _has_index(self) -> bool:
        """Whether there is a stored index that can be checked without reading the log."""
        if self._outline is not self._handle:
            options = self._handle.options
            # The cache folder has none for a URL, and opening that may fetch much of it.
            if options.index_file is None and any(isinstance(it, Url) for it in options.paths):
                return False
            files = Files(self._outline, Selection()).all
            if not options.mmap or not all(it.can_be_cut for it in files):
                return False
        return Planning.has_stored_index(self._handle.native())

    @cached_property
    def _selection(self) -> Selection:
        """The selection, checked against the whole log and with its times settled."""
        selection = self._given
        if self._has_index:
            selection = self._handle.native().resolve(selection)
            Planning.check_names(self._handle.native(), selection)
        elif str(_only(selection, *STREAM_NAMES, "where", "clock", "start", "end")):
            (selection,) = self._run([partial(_settle, self._handle, selection)])
        Planning.check_splittable(self._outline.native(), selection)
        return selection

    @cached_property
    def _files(self) -> Files:
        return Files(self._outline, self._selection)

    @cached_property
    def _needs_numbers(self) -> bool:
        names, words = self._asked.names, str(_only(self._given, "where", "clock"))
        return names is None or "index" in names or bool(re.search("(?i)index", words))

    def _survey(self) -> bytes:
        if self._map is None:
            native = self._handle.native()
            surveys = [Planning.survey(native, [self._selection], self._asked.table(native))]
        else:
            surveys = self._run([it._survey for it in self._partitions(self._asked)])
        streams = partial(_survey_streams, self._handle, self._selection, self._asked)
        return Planning.join_surveys(surveys) or self._run([streams])[0]

    def _partitions(self, columns: Columns) -> list[Partition]:
        partitions = []
        for pieces in self._tasks or [[]]:
            needed = self._needed_for(pieces)
            local = {place: number for number, place in enumerate(needed)}
            pieces = [Piece(local[place], part) for place, part in pieces]
            handle = self._for_task(needed, any(isinstance(it.part, range) for it in pieces))
            partitions.append(Partition(handle, self._selection, pieces, columns, self._size))
        return partitions

    def _for_task(self, places: list[int], cuts: bool) -> Handle:
        handle = self._files.handle_of(places).with_options(threads=self._threads)
        return self._fine(handle) if cuts else handle

    def _fine(self, handle: Handle) -> Handle:
        """The log, with an index that has a place to start for each partition."""
        if self._size >= INDEX_STEP:
            return handle
        return handle.with_options(split_size=self._size, uses_index_file=False)

    def _needed_for(self, pieces: list[Piece]) -> list[int]:
        places: Iterable[int] = [it.place for it in pieces] or range(len(self._files.all))[:1]
        if self._needs_numbers and any(isinstance(it.part, range) for it in pieces):
            places = range(pieces[-1].place + 1)
        return self._files.needed_for(places)

    @cached_property
    def _tasks(self) -> list[list[Piece]]:
        files = self._files.all
        total = self._files.size_of(range(len(files)))
        # A stored index has too few places to cut a small log finely, and a new one costs little.
        if self._has_index and (self._size >= INDEX_STEP or total > 2 * INDEX_STEP):
            return self._by_index(self._handle)
        unread = [it for it in range(len(files)) if self._needs_numbers or self._is_large(it)]
        if self._map is None:
            if not self._has_index and (tasks := self._self_indexing(MOST_REREADING * total)):
                return tasks
            logging.getLogger("maplog").warning(
                "%s: with no stored index of use, planning reads %d of its files. Store one, or "
                "have the workers read them",
                self._handle.options.paths[0],
                len(unread),
            )
            if len(unread) == len(files):
                return self._by_index(self._fine(self._handle))
        return self._pack(self._exact(self._cut_apart(unread)))

    def _by_index(self, handle: Handle) -> list[list[Piece]]:
        return self._pack(self._exact(dict(enumerate(_cut(handle, self._selection, self._size)))))

    def _is_large(self, place: int) -> bool:
        file = self._files.all[place]
        return file.can_be_cut and file.size > self._size

    def _cut_apart(self, places: list[int]) -> dict[int, Cuts]:
        """Has each of these files indexed once, by whoever takes the tasks."""
        loads = (Load(self._files.all[place].size, [Piece(place)]) for place in places)
        tasks: list[Callable[[], list[Cuts]]] = []
        for pieces in self._pack(loads):
            own = [it.place for it in pieces]
            # Without the files that it depends on, a selection must leave nothing out.
            selection = self._selection if self._files.needed_for(own) == own else Selection()
            handle = self._for_task(own, cuts=True)
            tasks.append(partial(_cut, handle, selection, self._size))
        return dict(zip(places, (it for cuts in self._run(tasks) for it in cuts), strict=True))

    def _exact(self, cuts: dict[int, Cuts]) -> Iterator[Load]:
        """The splits of the files that have been cut, and the others whole."""
        before = 0
        for place, file in enumerate(self._files.all):
            if place not in cuts:
                yield Load(file.size, [Piece(place)])
                continue
            count, splits = cuts[place]
            loads = [
                Load(end - start, [Piece(place, Planning.renumbered(split, before))])
                for split, start, end in splits
            ]
            if file.can_be_cut:
                yield from loads
            elif loads:
                yield Load(file.size, [it.pieces[0] for it in loads])
            before += count

    def _nominal(self) -> Iterator[Load]:
        """Even shares of bytes. Each task finds the splits that start in its share."""
        for place, file in enumerate(self._files.all):
            if not self._is_large(place):
                yield Load(
                    file.size, [Piece(place, range(ANYWHERE) if self._needs_numbers else None)]
                )
                continue
            for start in range(0, file.size, self._size):
                end = start + self._size
                share = range(start, end if end < file.size else ANYWHERE)
                yield Load(min(end, file.size) - start, [Piece(place, share)])

    def _self_indexing(self, allowed: int) -> list[list[Piece]] | None:
        """Tasks that index what they need, unless that is more than the `allowed` bytes in all."""
        if sum(it.size**2 // self._size for it in self._files.all if it.can_be_cut) > allowed:
            return None
        tasks = self._pack(self._nominal())
        for pieces in tasks:
            if any(isinstance(it.part, range) for it in pieces):
                allowed -= self._files.size_of(self._needed_for(pieces))
            if allowed < 0:
                return None
        return tasks

    def _pack(self, loads: Iterable[Load]) -> list[list[Piece]]:
        """Fills one task after another, which keeps the rows in log order."""
        tasks: list[list[Piece]] = []
        room = -1
        for size, pieces in loads:
            size = max(size, self._size // MOST_FILES)
            if size > room:
                tasks.append([])
                room = self._size
            tasks[-1] += pieces
            room -= size
        return tasks


def _only(selection: Selection, *names: str) -> Selection:
    settings = str(selection).split("&")
    return Selection("&".join(it for it in settings if it.partition("=")[0] in names))


def _settle(handle: Handle, selection: Selection) -> Selection:
    """Each name is checked alone, which reads only as far as its first record."""
    native = handle.native()
    selection = native.resolve(selection)
    for name in filter(None, str(_only(selection, *STREAM_NAMES)).split("&")):
        Planning.check_names(native, Selection(name))
    Planning.check_names(native, _only(selection, "where", "clock"))
    return selection


def _cut(handle: Handle, selection: Selection, size: int) -> list[Cuts]:
    return Planning.cut(handle.native(), selection, size)


def _survey_streams(handle: Handle, selection: Selection, columns: Columns) -> bytes:
    return Planning.survey_streams(handle.native(), selection, columns.table(handle.native()))


def _lay_out(handle: Handle, selection: Selection, columns: Columns) -> None:
    Layout(handle.native(), selection, columns.table(handle.native()), True)
