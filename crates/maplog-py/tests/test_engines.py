"""pyarrow, Polars, DuckDB and pandas take logs and queries as they are."""

import subprocess
import sys
from collections import Counter
from datetime import timedelta

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import support
from support import LCM, POCOLOG, SAMPLES, TYPES

import maplog
from maplog._hints import Hint


@pytest.fixture
def log():
    return maplog.open(LCM, types=TYPES, split_size=20_000)


def long_ones(log):
    return dict(Counter(it.stream for it in log if it.length > 20))


@pytest.mark.parametrize("path", SAMPLES, ids=support.name_of)
def test_a_table_has_the_records(path):
    log = maplog.open(path)
    table = pa.table(log)
    table.validate(full=True)
    assert [f"{it.name} {it.type}" for it in table.schema] == [
        "index int64",
        "stream string",
        "sequence int64",
        "time timestamp[ns, tz=UTC]",
        "length int64",
        "payload binary_view",
    ]
    expected = [(it.index, it.stream, it.sequence, it.time, it.length, it.payload) for it in log]
    assert [tuple(row.values()) for row in table.to_pylist()] == expected


def test_payload_columns_view_the_map(log):
    window = pa.table(log)["payload"].chunk(0).buffers()[2]
    assert window.address == pa.py_buffer(log[0].payload).address


def test_pyarrow_filters_and_groups(log):
    table = pa.table(log.arrow(plain_binary=True)).filter(pc.field("length") > 20)
    counts = table.group_by("stream").aggregate([([], "count_all")])
    assert dict(zip(*counts.to_pydict().values(), strict=True)) == long_ones(log)
    assert pa.table(log).group_by("stream").aggregate([]).num_rows == 3


def test_polars_filters_and_groups(log):
    counts = pl.DataFrame(log).filter(pl.col("length") > 20).group_by("stream").len()
    assert dict(counts.rows()) == long_ones(log)
    assert pl.DataFrame(log.query(head=3))["payload"].to_list() == [it.payload for it in log[:3]]


def test_duckdb_filters_and_groups_again_and_again(log):
    counts = "select stream, count(*) from log where octet_length(payload) > 20 group by 1"
    for _ in range(2):
        assert dict(duckdb.sql(counts).fetchall()) == long_ones(log)
    poses = log.query("POSE").arrow(decode=True)
    assert "position" in poses.columns
    highest = max(it.decode()["position"][0] for it in log.query("POSE"))
    assert duckdb.sql("select max(position[1]) from poses").fetchall() == [(highest,)]


def test_pandas_filters_and_groups_by_way_of_arrow(log):
    frame = pa.table(log).to_pandas()
    assert frame[frame["length"] > 20].groupby("stream").size().to_dict() == long_ones(log)


def test_columns_and_fields_are_chosen(log):
    table = pa.table(
        log.query("POSE").arrow(fields=["utime"], columns=["utime", "position", "file"])
    )
    first = next(iter(log.query("POSE")))
    assert table.to_pylist()[0] == {
        "utime": first.decode()["utime"],
        "position": first.position,
        "file": str(LCM),
    }
    pytest.raises(ValueError, log.arrow, columns=["tmie"]).match("there are index")


@pytest.mark.parametrize(
    "count",
    [
        lambda log: pa.table(log).num_rows,
        lambda log: pl.DataFrame(log).height,
        lambda log: duckdb.sql("select count(payload) from log").fetchall()[0][0],
        lambda log: maplog.scan_polars(log).collect().height,
    ],
)
def test_damage_reaches_the_user_through_each_engine(damaged, count):
    with pytest.warns(maplog.DamageWarning) as caught:
        assert count(maplog.open(damaged)) == 4
    assert len(caught) == 1
    with pytest.raises(Exception, match="garbage at bytes 72"):
        count(maplog.open(damaged, strict=True))


def test_no_engine_is_needed():
    script = f"import maplog, sys; maplog.open({str(LCM)!r}).arrow(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "maplog" in modules and not {"pyarrow", "polars", "duckdb", "numpy", "pyspark"} & set(
        modules
    )


def test_a_lazy_frame_reads_only_what_its_filter_can_pass(log, monkeypatch):
    read, narrow = [], Hint.narrow

    def spy(hint, selection):
        narrowed = narrow(hint, selection)
        read.append(len(list(maplog.Query(log._handle, narrowed))))
        return narrowed

    monkeypatch.setattr(Hint, "narrow", spy)
    stream, time, start = pl.col("stream"), pl.col("time"), log[700].time
    for test, most_read in [
        (stream == "HEARTBEAT", 240),
        (stream.is_in(["HEARTBEAT", "NONE"]), 240),
        ((stream == "HEARTBEAT") | (pl.lit("LIDAR_FRONT") == stream), 618),
        ((time >= start) & (time < start + timedelta(seconds=0.1)) & (pl.col("length") > 20), 40),
        (time.is_between(start, start + timedelta(seconds=0.1)), 40),
        (time < pl.datetime(2024, 6, 10, 6, 13, 21, time_zone="UTC"), 300),
        ((stream == "POSE") | (pl.col("length") < 20), 1500),
        (~(stream == "POSE"), 1500),
        (stream == "NONE", 0),
    ]:
        lazy = maplog.scan_polars(log).filter(test).select("index").collect()
        assert lazy.equals(pl.DataFrame(log).filter(test).select("index")), test
        assert read.pop() <= most_read, test


def test_a_lazy_frame_reads_only_the_columns_that_it_needs(log, monkeypatch):
    widths, frame = [], pl.DataFrame
    lazy = maplog.scan_polars(log).filter(pl.col("length") > 20).select("index")
    monkeypatch.setattr(
        pl, "DataFrame", lambda batch: widths.append(pa.table(batch).column_names) or frame(batch)
    )
    lazy.collect()
    assert {tuple(sorted(it)) for it in widths} == {("index", "length")}


def test_a_lazy_frame_takes_heads_counts_and_decoded_fields(log):
    assert maplog.scan_polars(POCOLOG).select(pl.len()).collect().item() == len(
        maplog.open(POCOLOG)
    )
    is_pose = pl.col("stream") == "POSE"
    assert (
        maplog.scan_polars(log)
        .head(300)
        .filter(is_pose)
        .collect()
        .equals(pl.DataFrame(log).head(300).filter(is_pose))
    )
    assert (
        maplog.scan_polars(log.query(tail=9))
        .filter(is_pose)
        .collect()
        .equals(pl.DataFrame(log).tail(9).filter(is_pose))
    )
    decoded = (
        maplog.scan_polars(log, decode=True).filter(is_pose).select("position").head(5).collect()
    )
    assert decoded["position"].to_list() == [
        it.decode()["position"] for it in log.query("POSE", head=5)
    ]


@pytest.mark.parametrize("fields", ["name", "children"])
def test_the_deepest_value_fits_the_stack_of_an_unoptimised_build(tmp_path, fields):
    tree = bytes.fromhex("639eb5bd60ec1cd0") + b"\0\0\0\1\0\0\0\0\1" * 10_000
    (tmp_path / "log").write_bytes(support.event(0, payload=tree) * 10)
    log = maplog.open(tmp_path / "log", types=TYPES, limits={"value_depth": 10**9})
    assert all("200 levels" in it for it in pa.table(log.arrow(fields=fields))["error"].to_pylist())


def test_a_polars_filter_changes_no_other_use_of_its_frame(log):
    lazy = maplog.scan_polars(log, columns=["index", "stream", "time"])

    def uses(frame):
        poses = frame.filter(pl.col("stream") == "POSE")
        early = frame.filter(pl.col("time") < log[100].time)
        lidars = frame.filter(pl.col("stream") == "LIDAR_FRONT").select(pl.col("index") + 1)
        joined = poses.join(lidars, on="index").sort("index")
        return [poses, frame, frame.head(3), frame, pl.concat([poses, early, frame]), joined]

    expected = [it.collect().rows() for it in uses(lazy.collect().lazy())]
    assert list(map(len, expected[:4])) == [882, 1500, 3, 1500] and expected[-1]
    assert [it.collect().rows() for it in uses(lazy)] == expected
    assert [it.collect(engine="streaming").rows() for it in uses(lazy)] == expected
    assert [it.rows() for it in pl.collect_all(uses(lazy))] == expected
