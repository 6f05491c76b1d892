"""The Spark source, called as Spark calls it but with no session."""

import gzip
import pickle

import pyarrow as pa
import pytest
import support
from pyspark.sql.pandas.types import from_arrow_schema
from support import FIXTURES, LCM, TYPES

import maplog
from maplog.spark import DataSource

pytestmark = pytest.mark.filterwarnings("ignore::maplog.DamageWarning")


def load(path, **options):
    source = DataSource({"path": str(path), **{name: str(it) for name, it in options.items()}})
    schema = source.schema()
    reader = pickle.loads(pickle.dumps(source)).reader(schema)
    partitions = pickle.loads(pickle.dumps(reader.partitions()))
    batches = [batch for it in partitions for batch in reader.read(it)]
    assert all(from_arrow_schema(it.schema) == schema for it in batches)
    return pa.Table.from_batches(batches) if batches else pa.table({it: [] for it in schema.names})


def assert_rows(table, local):
    assert table.column_names == local.column_names
    support.assert_same_table(table.cast(local.schema), local)


@pytest.mark.parametrize("shape", ["decode", "tidy"])
@pytest.mark.parametrize("case", support.cases("case.json"), ids=support.name_of)
def test_every_decoded_type_has_one_in_spark(case, shape):
    path = case / support.about(case)["open"]
    types = {"types": case / "types"} if (case / "types").exists() else {}
    local = pa.table(maplog.open(path, **types).arrow(plain_binary=True, **{shape: True}))
    assert_rows(load(path, **types, **{shape: True}), local)


def test_types_fields_and_conditions_are_options():
    terms = {"stream": "POSE", "where": "position[0] > 1", "clock": "utime:us"}
    query = maplog.open(LCM, types=TYPES).query(**terms)
    table = load(LCM, types=TYPES, type="POSE=pose_t", fields="utime, position", **terms)
    assert_rows(table, pa.table(query.arrow(fields=["utime", "position"])))
    assert 0 < len(table) < 882
    assert load(LCM, types=TYPES, tidy=True, columns="file,position[1]").column_names == [
        "file",
        "position[1]",
    ]


@pytest.mark.parametrize("table", ["history", "config", "summary", "system", "console"])
def test_a_runs_tables_are_tables(table):
    path = FIXTURES / "leveldb/wandb-python-boundaries"
    assert_rows(load(path, table=table), maplog.open(path).to_arrow(table=table))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decoed": "secret"}, "no option 'decoed'; the nearest are decode"),
        ({"partitionSize": "1M"}, "nearest are partition_size"),
        ({"storage_options": "secret"}, "environment variables"),
        ({"partition_size": "much"}, "partition_size must be above 0"),
        ({"tidy": "yes"}, "true or false"),
        ({"threads": "-1"}, "whole number"),
        ({"type": "pose_t"}, "POSE=pose_t"),
        ({"limits": "speed=1"}, "no limit called"),
        ({"table": "rows"}, "records, damage, history"),
        ({"columns": "tme"}, "no field"),
        ({"tail": "3"}, "cannot be split"),
        ({"stream": "PSOE"}, "nearest are POSE"),
    ],
    ids=str,
)
def test_a_mistake_in_an_option_is_an_error(options, message):
    with pytest.raises(ValueError, match=message) as caught:
        load(LCM, **options)
    assert "secret" not in str(caught.value)


def test_sparks_own_options_pass():
    assert len(load(LCM, **{"paths": "[]", "spark.sql.x": "1", "index": "false"})) == 1500


def test_the_driver_neither_inflates_nor_copies(tmp_path, large):
    packed = tmp_path / "packed.lcmlog.gz"
    packed.write_bytes(gzip.compress(large.read_bytes(), 1))
    for path, options in [(packed, {}), (large, {"mmap": "false"})]:
        # Whoever makes a temporary copy meets this limit.
        source = DataSource({"path": str(path), "limits": "spooled_bytes=1M", **options})
        reader = source.reader(source.schema())
        (partition,) = reader.partitions()
        with pytest.raises(ValueError, match="spooled bytes"):
            list(reader.read(partition))
        assert load(path, **options)["index"].to_pylist() == list(range(30_000))


def test_compressed_and_plain_files_are_numbered_as_one_log(tmp_path):
    (tmp_path / "a.lcmlog.gz").write_bytes(gzip.compress(LCM.read_bytes()))
    (tmp_path / "b.lcmlog").write_bytes(LCM.read_bytes())
    local = maplog.open(tmp_path, types=TYPES).query("POSE").to_arrow()
    for size in ("20k", "200k"):
        table = load(tmp_path, types=TYPES, stream="POSE", tidy=True, partition_size=size)
        assert_rows(table, local)
