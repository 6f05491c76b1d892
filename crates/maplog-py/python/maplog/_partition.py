"""The work of one task of Spark's or Dask's."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from maplog import _frames
from maplog._handle import Handle
from maplog._maplog import Layout, OpenLog, Planning, Selection, Table

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


class Piece(NamedTuple):
    """A part of the file at `place`: a split, the splits that start in a range, or else all."""

    place: int
    part: bytes | range | None = None


@dataclass(frozen=True)
class Columns:
    """A table's columns, such that every process lays them out alike."""

    # `None` if the payloads are not decoded.
    fields: tuple[str, ...] | None = None
    is_tidy: bool = False
    names: tuple[str, ...] | None = None
    # What the records of all partitions are like.
    survey: bytes = b""

    def table(self, native: OpenLog) -> Table:
        return Table(native, self.fields, self.is_tidy, None, None)

    def layout(self, native: OpenLog, selection: Selection) -> Layout:
        if selection.has_table:
            layout = Layout(native, selection, self.table(native), True)
        else:
            layout = Planning.layout(native, selection, self.table(native), self.survey)
        return layout if self.names is None else layout.select(self.names)


class Partition:
    """Some rows of a table, which any process that sees their files can read alone.

    `Query.partitions` makes them. All of one call have the same columns. They need pyarrow.
    """

    def __init__(
        self,
        handle: Handle,
        selection: Selection,
        pieces: list[Piece] | None,
        columns: Columns,
        split_size: int,
    ) -> None:
        self._handle = handle
        self._selection = selection
        # `None` for all of the log.
        self._pieces = pieces
        self._columns = columns
        self._split_size = split_size

    @property
    def files(self) -> list[Path]:
        """The files that its rows come from."""
        if self._pieces is None:
            return self._open().files
        paths = self._handle.options.paths
        return [paths[place] for place in dict.fromkeys(it.place for it in self._pieces)]

    def to_arrow(self) -> "pa.Table":
        """Its rows as a pyarrow table."""
        return self._reader().read_all()

    def to_pandas(self) -> "pd.DataFrame":
        """Its rows as a pandas frame of Arrow's types, which do not depend on whether it has gaps."""
        _frames.need("to_pandas", "pandas")
        import pandas as pd

        frame: pd.DataFrame = self.to_arrow().to_pandas(types_mapper=pd.ArrowDtype)
        return frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._reader().__arrow_c_stream__()

    def __repr__(self) -> str:
        paths = self._handle.options.paths if self._pieces is None else self.files
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        return f"<maplog.Partition {str(paths[0])!r}{more}>" if paths else "<maplog.Partition>"

    def _open(self) -> OpenLog:
        """Opens anew, so that a list of partitions keeps no file open once it is read."""
        return self._handle.with_options().native()

    def _selections(self, native: OpenLog) -> list[Selection]:
        if self._pieces is None:
            return [self._selection]
        splits = []
        numbered: list[list[tuple[bytes, int]]] | None = None
        for place, part in self._pieces:
            if isinstance(part, range):
                numbered = numbered or numbered_splits(native, self._selection, self._split_size)
                splits += [split for split, start in numbered[place] if start in part]
            else:
                splits.append(part or Planning.whole(native, place))
        return [self._selection.plus([("split", it)]) for it in splits]

    def _survey(self) -> bytes:
        native = self._open()
        return Planning.survey(native, self._selections(native), self._columns.table(native))

    def _schema(self) -> "pa.Schema":
        native = self._open()
        return schema_of(self._columns.layout(native, self._selection), native, self._selection)

    def _batches(self) -> Iterator["pa.RecordBatch"]:
        native = self._open()
        return self._batches_of(self._columns.layout(native, self._selection), native)

    def _batches_of(self, layout: Layout, native: OpenLog) -> Iterator["pa.RecordBatch"]:
        import pyarrow as pa

        for selection in self._selections(native):
            for batches in layout.batches(native, selection):
                yield from pa.RecordBatchReader.from_stream(batches)

    def _reader(self) -> "pa.RecordBatchReader":
        _frames.need("a partition", "pyarrow")
        import pyarrow as pa

        native = self._open()
        layout = self._columns.layout(native, self._selection)
        schema = schema_of(layout, native, self._selection)
        return pa.RecordBatchReader.from_batches(schema, self._batches_of(layout, native))


def numbered_splits(
    native: OpenLog, selection: Selection, size: int
) -> list[list[tuple[bytes, int]]]:
    """Each file's splits and their starts. It indexes all of `native`."""
    files, before = [], 0
    for count, cuts in Planning.cut(native, selection, size):
        files.append([(Planning.renumbered(split, before), start) for split, start, _ in cuts])
        before += count
    return files


class _Unread:
    def __init__(self, capsule: object) -> None:
        self._capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._capsule


def schema_of(layout: Layout, native: OpenLog, selection: Selection) -> "pa.Schema":
    import pyarrow as pa

    return pa.RecordBatchReader.from_stream(_Unread(layout.stream(native, selection))).schema
