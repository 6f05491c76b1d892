"""The Spark source, on a cluster of two executor processes on 127.0.0.1."""

import gzip
import os
import shutil
import sys
from datetime import UTC, timedelta
from itertools import pairwise
from pathlib import Path

import pyspark
import pytest
import recipes
import servers
import support
from pyspark.sql import SparkSession, functions
from support import LCM, OSIRIS, POCOLOG, SAMPLES, TYPES

import maplog
import maplog.spark

has_java = shutil.which("java") or "JAVA_HOME" in os.environ
pytestmark = pytest.mark.skipif(
    not has_java and not os.environ.get("CI"), reason="Spark needs Java, which is missing"
)


@pytest.fixture(scope="module")
def s3():
    with servers.s3() as port_and_client:
        yield port_and_client


@pytest.fixture(scope="module")
def bucket(s3):
    return s3[1]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, s3):
    scratch = tmp_path_factory.mktemp("spark")
    with pytest.MonkeyPatch.context() as patch:
        (scratch / "examples").symlink_to(support.ROOT / "examples")
        patch.chdir(scratch)
        for name, value in {
            "SPARK_HOME": str(Path(pyspark.__file__).parent),
            "SPARK_SCALA_VERSION": "2.13",
            "SPARK_LOCAL_IP": "127.0.0.1",
            "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
            "PYSPARK_PYTHON": sys.executable,
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{s3[0]}",
            "AWS_ACCESS_KEY_ID": servers.KEY,
            "AWS_SECRET_ACCESS_KEY": servers.SECRET,
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }.items():
            patch.setenv(name, value)
        patch.delenv("AWS_ENDPOINT_URL_S3", raising=False)
        builder = SparkSession.builder.master("local-cluster[2,1,1024]").config(
            map={
                "spark.driver.host": "127.0.0.1",
                "spark.driver.bindAddress": "127.0.0.1",
                "spark.ui.enabled": "false",
                "spark.local.dir": str(scratch),
            }
        )
        with builder.getOrCreate() as session:
            yield session


@pytest.fixture(scope="module")
def spark(cluster):
    maplog.spark.register(cluster)
    return cluster


def load(spark, path, **options):
    return (
        spark.read.format("maplog")
        .options(**options)
        .load(path if isinstance(path, list) else str(path))
    )


def rows_of(frame):
    return [(*row[:3], row.time and row.time.astimezone(UTC), *row[4:]) for row in frame.collect()]


def rows_in(records):
    return [(it.index, it.stream, it.sequence, it.time, it.length, it.payload) for it in records]


def test_the_source_is_found_without_registering(cluster):
    cluster = cluster.newSession()
    assert load(cluster, [str(LCM), str(POCOLOG)], stream="POSE").where("length > 0").count() == 882


@pytest.mark.parametrize("path", SAMPLES, ids=support.name_of)
def test_rows_equal_a_local_scan_when_a_file_is_cut_into_many_splits(spark, tmp_path, path):
    if path == support.LEVELDB:
        # A LevelDB log is cut only between its blocks, and this one has several.
        path = Path(
            shutil.copy(
                support.FIXTURES / "leveldb/wandb-python-boundaries/run-sample03.wandb", tmp_path
            )
        )
    log = maplog.open(path)
    frame = load(spark, path, partition_size=log.size // 16)
    assert frame.rdd.getNumPartitions() > len(log.files)
    assert rows_of(frame) == rows_in(log)


def test_options_prune_what_is_read(spark):
    log = maplog.open(LCM)
    start, end = log[700].time, log[700].time + timedelta(seconds=0.3)
    window = load(spark, LCM, partition_size=10_000, stream="{POSE,LIDAR_*}", start=start, end=end)
    assert rows_of(window) == rows_in(log.query(["POSE", "LIDAR_*"], start=start, end=end))
    assert window.rdd.getNumPartitions() < 5


@pytest.mark.parametrize("pushes_filters", ["true", "false"])
def test_a_filter_changes_no_other_use_of_its_frame(spark, pushes_filters):
    spark.conf.set("spark.sql.python.filterPushdown.enabled", pushes_filters)
    log, frame = maplog.open(LCM), load(spark, LCM)
    poses = frame.where("stream = 'POSE'")
    assert (poses.count(), frame.count()) == (882, 1500)

    early = frame.where(functions.col("time") < log[100].time)
    expected = rows_in([*log.query("POSE"), *log.query(end=log[100].time)])
    assert sorted(rows_of(poses.union(early))) == sorted(expected)

    before_poses = frame.where("stream = 'LIDAR_FRONT'").selectExpr("index + 1 as index")
    pairs = sum((a.stream, b.stream) == ("LIDAR_FRONT", "POSE") for a, b in pairwise(log))
    assert poses.join(before_poses, "index").count() == pairs > 0

    assert (frame.where("stream = 'NONE'").count(), frame.count()) == (0, 1500)
    spark.conf.unset("spark.sql.python.filterPushdown.enabled")


def test_a_path_may_start_at_the_home_folder(spark):
    assert load(spark, f"~/{os.path.relpath(LCM, Path.home().resolve())}").count() == 1500


def test_damage_is_a_table_of_its_own_or_in_strict_mode_an_error(spark, damaged):
    assert load(spark, damaged).count() == 4
    assert [(it.kind, it.start) for it in load(spark, damaged, table="damage").collect()] == [
        ("garbage", 72),
        ("torn_tail", 151),
    ]
    with pytest.raises(Exception, match="garbage at bytes 72"):
        load(spark, damaged, strict=True).count()


def test_salvage_is_an_option(spark):
    path = support.FAULTS / "leveldb/zeroed-record/000003.log"
    assert [load(spark, path, salvage=it).count() for it in (False, True)] == [505, 899]
    (loss,) = load(spark, path, salvage=True, table="damage").collect()
    assert loss.end - loss.start == 79


def test_the_manuals_snippet_runs(cluster, capsys):
    (script,) = [it for it in support.snippets("python\n") if "spark" in it]
    exec(script, {})
    assert "|    72|" in capsys.readouterr().out


def test_the_recipe_prints_what_its_page_shows(cluster, bucket):
    drive = (support.DATA / "sim/drive.lcmlog").read_bytes()
    for day in ("monday", "tuesday"):
        bucket.put_object(Bucket="logs", Key=f"drives/{day}/drive.lcmlog", Body=drive)
    recipes.check(recipes.ON_SPARK)


def test_any_setting_of_a_selection_is_an_option(spark):
    frame = load(spark, LCM, stream_regex="^L", sequence="100..900", partition_size=20_000)
    wanted = maplog.open(LCM).query(stream_regex="^L", sequence=range(100, 900))
    assert rows_of(frame) == rows_in(wanted) != []
    with pytest.raises(Exception, match="cannot be split"):
        load(spark, LCM, head=3).collect()


@pytest.mark.parametrize("on_executors", [False, True])
def test_decoded_rows_of_several_formats_equal_a_local_scan(spark, on_executors):
    paths = [str(it) for it in (LCM, POCOLOG, OSIRIS)]
    options = {
        "types": str(TYPES),
        "tidy": True,
        "where": "index % 3 = 0",
        "partition_size": "300k",
    }
    read = maplog.spark.read if on_executors else load
    frame = read(spark, paths, **options)
    local = maplog.open(paths, types=TYPES).query(where="index % 3 = 0").to_arrow()
    assert frame.columns == local.column_names and frame.rdd.getNumPartitions() > 1
    support.assert_same_table(frame.toArrow().cast(local.schema), local)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory, bucket):
    """A dated tree of runs, of which one is compressed, and its URL."""
    root = tmp_path_factory.mktemp("fleet")
    for name in ("06-09/rover/a.lcmlog", "06-10/b.lcmlog.gz", "06-11/c.lcmlog"):
        data = LCM.read_bytes()
        (root / name).parent.mkdir(parents=True)
        (root / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    for file in filter(Path.is_file, root.rglob("*")):
        key = f"fleet/{file.relative_to(root)}"
        bucket.put_object(Bucket="logs", Key=key, Body=file.read_bytes())
    return root, "s3://logs/fleet/"


@pytest.mark.parametrize("on_executors", [False, True])
def test_a_fleets_decoded_rows_from_a_bucket_equal_a_local_scan(spark, fleet, on_executors):
    root, url = fleet
    read = maplog.spark.read if on_executors else load
    frame = read(spark, url, types=str(TYPES), tidy=True, stream="POSE", partition_size="200k")
    local = maplog.open(root, types=TYPES).query("POSE").to_arrow()
    assert local["run"].unique().to_pylist() == ["06-09/rover", "06-10", "06-11"]
    assert frame.columns == local.column_names and frame.rdd.getNumPartitions() > 2
    support.assert_same_table(frame.toArrow().cast(local.schema), local)


def test_times_in_each_run_are_refused(spark, fleet):
    with pytest.raises(ValueError, match="cannot be split"):
        maplog.spark.read(spark, fleet[1], each=True, end="+1s")


def test_with_an_index_the_tasks_fetch_a_log_once_and_the_driver_hardly_any(spark, s3, bucket):
    data = b"".join(support.event(n, b"A", bytes([n % 256]) * 4000) for n in range(3000))
    bucket.put_object(Bucket="logs", Key="large.lcmlog", Body=data)
    url, index, sent = "s3://logs/large.lcmlog", "s3://logs/large.mlix", []
    assert str(maplog.open(url, index=index).store_index()) == index
    with servers.proxy(s3[0], sent=sent) as port:
        storage = {"endpoint": f"http://127.0.0.1:{port}", "secret_access_key": "hush"}
        frame = maplog.spark.read(
            spark, url, index=index, partition_size="4M", storage_options=storage
        )
        assert 0 < sum(sent) < len(data) / 100
        assert frame.rdd.getNumPartitions() > 2
        assert frame.toArrow()["payload"].to_pylist() == [it.payload for it in maplog.open(url)]
        assert len(data) < sum(sent) < 1.1 * len(data)
