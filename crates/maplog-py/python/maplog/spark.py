"""Logs as Spark frames. The driver and all executors must see them at the same paths or URLs.

    maplog.spark.register(spark)
    spark.read.format("maplog").options(stream="POSE").load(path)

    maplog.spark.read(spark, path, stream="POSE", types=folder, tidy=True)

Both take the same options, which `docs/spark.md` describes.
"""

import json
import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import datasource as api
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from maplog._log import Log
from maplog._partition import Columns, Partition
from maplog._spark_options import Options, storage_options
from maplog._spark_types import for_spark, spark_schema
from maplog._spec import Paths
from maplog._urls import restored

__all__ = ["DataSource", "read", "register"]

DAMAGE_SCHEMA = "kind string, file string, start long, end long, reason string"


def register(spark: SparkSession) -> None:
    """Make `format("maplog")` known to a session that has not found it by itself."""
    spark.dataSource.register(DataSource)


def read(spark: SparkSession, path: Paths, **options: object) -> DataFrame:
    """The frame that `format("maplog")` gives, but executors do all the reading that planning takes.

    They index the files if no index is stored, and survey them for a decoded table's columns. Those jobs
    run now, and the frame keeps to what they found. It needs a `SparkContext`, which Spark Connect lacks.

    Args:
        path: A path or URL, or several.
        options: The source's options. Lists and mappings may be given as such. Keys among the
            `storage_options` serve only the driver: executors take theirs from the environment.
    """
    paths = [path] if isinstance(path, str | bytes | os.PathLike) else path
    storage = storage_options(options.pop("storage_options", None) or {})
    given = {name: _text(value) for name, value in options.items() if value is not None}
    given["paths"] = json.dumps([os.fsdecode(it) for it in paths])
    checked = Options(given, storage)
    if checked.table == "damage":
        register(spark)
        checked.handle()
        given["storage_options"] = json.dumps(storage.public())
        return spark.read.format("maplog").options(**given).load()
    context = spark.sparkContext

    def on_executors(function: Callable[[Any], Any], tasks: list[Any]) -> list[Any]:
        return context.parallelize(tasks, len(tasks)).map(function).collect()

    plan = checked.plan(on_executors)
    schema = from_arrow_schema(spark_schema(plan.schema()))
    # As rows, each partition goes to its own task only.
    rows = [(pickle.dumps(it),) for it in plan.partitions()]
    tasks = spark.createDataFrame(context.parallelize(rows, len(rows)), "partition binary")
    return tasks.mapInArrow(_read_pickled, schema)


def _text(value: object) -> str:
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        value = [
            f"{_text(key)}={it}"
            for key, items in value.items()
            for it in (items if isinstance(items, list | tuple) else [items])
        ]
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop}"
    if isinstance(value, list | tuple):
        return json.dumps([_text(it) for it in value])
    return str(value)


def _read_pickled(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        for pickled in batch.column(0).to_pylist():
            yield from _read(pickle.loads(pickled))


def _read(partition: Partition) -> Iterator[pa.RecordBatch]:
    return map(for_spark, partition._batches())


class DataSource(api.DataSource):
    """The source. Its options choose what is read; Spark applies `where` to that."""

    # Spark keeps the source as `schema` leaves it, so the records are surveyed only once.
    _columns: Columns | None = None

    @classmethod
    def name(cls) -> str:
        return "maplog"

    def schema(self) -> StructType | str:
        options = Options(self.options)
        if options.table == "damage":
            return DAMAGE_SCHEMA
        plan = options.plan()
        self._columns = plan.columns
        return from_arrow_schema(spark_schema(plan.schema()))

    def reader(self, schema: StructType) -> api.DataSourceReader:
        options = Options(self.options)
        if options.table == "damage":
            return _DamageReader(options)
        columns = self._columns or options.columns()
        return _Reader(options, replace(columns, names=tuple(schema.names)))


class _Reader(api.DataSourceReader):
    """It must not prune by `pushFilters`.

    Spark keeps one list of partitions for each `load`, and overwrites it whenever it pushes filters
    down. Every other scan of that frame then reads the same list, and the source is never asked.
    """

    def __init__(self, options: Options, columns: Columns) -> None:
        self.options = options
        self.columns = columns

    def partitions(self) -> Sequence[api.InputPartition]:
        plan = self.options.plan(columns=self.columns)
        return [api.InputPartition(it) for it in plan.partitions()]

    def read(self, partition: api.InputPartition) -> Iterator[pa.RecordBatch]:
        return _read(partition.value)


class _DamageReader(api.DataSourceReader):
    """One task checks the whole log, as some losses lie between its files."""

    def __init__(self, options: Options) -> None:
        self.options = options

    def partitions(self) -> Sequence[api.InputPartition]:
        return [api.InputPartition(self.options.handle())]

    def read(self, partition: api.InputPartition) -> Iterator[tuple[str, str, int, int, str]]:
        for it in Log(partition.value).damage:
            yield it.kind, str(restored(it.file)), it.start, it.end, it.reason
