"""A PySpark data source, for logs on a file system that the driver and all executors share.

    maplog.spark.register(spark)
    spark.read.format("maplog").load(path)

The options are `table`, `columns`, `partition_size`, `format`, `index`, `strict`, `salvage`, `engine`,
`mmap`, `threads`, and those of a selection, such as `stream` and `start`. `docs/python.md` describes them.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

import pyarrow as pa
from pyspark.sql import SparkSession
from pyspark.sql import datasource as api
from pyspark.sql.types import StructType

import maplog
from maplog._maplog import SETTINGS, Selection
from maplog._runs import TableName

__all__ = ["DataSource", "register"]

TYPES = {
    "index": "long",
    "stream": "string",
    "sequence": "long",
    "time": "timestamp",
    "length": "long",
    "payload": "binary",
    "file": "string",
    "position": "long",
}
DEFAULT_COLUMNS = "index,stream,sequence,time,length,payload"
DAMAGE_SCHEMA = "kind string, file string, start long, end long, reason string"


def register(spark: SparkSession) -> None:
    """Make `format("maplog")` known to a session that has not found it by itself."""
    spark.dataSource.register(DataSource)


class DataSource(api.DataSource):
    """The source. Its options choose what is read; Spark applies `where` to that."""

    @classmethod
    def name(cls) -> str:
        return "maplog"

    def schema(self) -> str:
        if self._wants_damage():
            return DAMAGE_SCHEMA
        names = [it.strip() for it in self.options.get("columns", DEFAULT_COLUMNS).split(",")]
        if unknown := [name for name in names if name not in TYPES]:
            raise ValueError(f"there is no column {unknown[0]!r}; there are {', '.join(TYPES)}")
        return ", ".join(f"`{name}` {TYPES[name]}" for name in names)

    def reader(self, schema: StructType) -> api.DataSourceReader:
        return (
            _DamageReader(self.options) if self._wants_damage() else _Reader(self.options, schema)
        )

    def _wants_damage(self) -> bool:
        table = self.options.get("table", "records")
        if table not in ("records", "damage"):
            advice = "; export a W&B run's table as Parquet, and read that"
            raise ValueError(
                f'table must be "records" or "damage", not {table!r}'
                + (advice if table in get_args(TableName) else "")
            )
        return table == "damage"


def _flag(options: Mapping[str, str], name: str, default: bool) -> bool:
    text = options.get(name, str(default)).lower()
    if text not in ("true", "false"):
        raise ValueError(f"{name} must be true or false, not {text!r}")
    return text == "true"


def _open(options: Mapping[str, str]) -> maplog.Log:
    paths = json.loads(options.get("paths", "[]")) + (
        [options["path"]] if "path" in options else []
    )
    format_name: Any = options.get("format")
    engine: Any = options.get("engine")
    return maplog.open(
        [path.removeprefix("file://").removeprefix("file:") for path in paths],
        format=format_name,
        index=options.get("index", True),
        strict=_flag(options, "strict", False),
        salvage=_flag(options, "salvage", False),
        engine=engine,
        mmap=_flag(options, "mmap", True),
    )


class _Reader(api.DataSourceReader):
    """It must not prune by `pushFilters`.

    Spark keeps one list of partitions for each `load`, and overwrites it whenever it pushes filters
    down. Every other scan of that frame then reads the same list, and the source is never asked.
    """

    def __init__(self, options: Mapping[str, str], schema: StructType) -> None:
        self.options = dict(options)
        self.columns = schema.names

    def partitions(self) -> Sequence[api.InputPartition]:
        get = self.options.get
        # The option `table` is the source's own.
        names = [it for it in SETTINGS if it in self.options and it != "table"]
        settings = [(name, self.options[name]) for name in names]
        query = _open(self.options)._select(Selection().plus(settings))
        splits = query.splits(int(get("partition_size", 128 << 20)))
        # Spark already runs a task on each core.
        handle = query._handle.with_options(threads=int(get("threads", 1)))
        return [api.InputPartition(maplog.Split(handle, it._selection, it._place)) for it in splits]

    def read(self, partition: api.InputPartition | None) -> Iterator[pa.RecordBatch]:
        # Spark makes one partition of nothing where there is none.
        if partition is None or partition.value is None:
            return
        split = partition.value
        layout = split.arrow(columns=self.columns, plain_binary=True)._layout
        for batches in layout.batches(split._handle.native(), split._selection):
            yield from map(_in_microseconds, pa.RecordBatchReader.from_stream(batches))


def _in_microseconds(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Spark has no finer times, and neither has any format."""
    fields = [
        it.with_type(pa.timestamp("us", "UTC")) if it.name == "time" else it for it in batch.schema
    ]
    return batch.cast(pa.schema(fields))


class _DamageReader(api.DataSourceReader):
    def __init__(self, options: Mapping[str, str]) -> None:
        self.options = dict(options)

    def partitions(self) -> Sequence[api.InputPartition]:
        return [api.InputPartition(_open(self.options))]

    def read(self, partition: api.InputPartition) -> Iterator[tuple[str, str, int, int, str]]:
        for it in partition.value.damage:
            yield it.kind, str(it.file), it.start, it.end, it.reason
