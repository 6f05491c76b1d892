"""Tidy values and tables are what each engine takes as they are."""

import base64
import io
import struct
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import duckdb
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet
import pytest
import support
from support import FAULTS, FIXTURES, LCM, LEVELDB, OSIRIS, POCOLOG, TYPES, about, command, event

import maplog

matplotlib.use("Agg")

PHOTOS = FAULTS / "lcm/byte-array-as-list"
RUN = FAULTS / "leveldb/wandb-dotted-names"
ALL_TYPES = FIXTURES / "lcm/python-all-types/types.lcmlog"


def poses(**options):
    return maplog.open(LCM, types=TYPES, **options).query("POSE")


def scans(tmp_path, lengths):
    """A log of `scan_t` with these numbers of ranges. `None` is a message that is cut short."""
    start = bytes(next(iter(maplog.open(LCM).query("LIDAR_FRONT"))).payload[:8])

    def message(number, n):
        body = struct.pack(f">qbi{n}f", 2**60 + number, 0, n, *range(n)) + bytes(range(n))
        return start + body

    payloads = [start if n is None else message(number, n) for number, n in enumerate(lengths)]
    path = tmp_path / "scans.lcmlog"
    path.write_bytes(b"".join(event(n, payload=it) for n, it in enumerate(payloads)))
    return maplog.open(path, types=TYPES, split_size=1000)


@pytest.mark.parametrize(
    ("path", "stream", "x", "y", "get"),
    [
        (LCM, "POSE", "time", "position[1]", lambda it: it["position"][1]),
        (POCOLOG, "drive.state", "time", "value", lambda it: it),
        (OSIRIS, None, "time", "body.reading", lambda it: it["body"]["reading"]),
    ],
    ids=["lcm", "pocolog", "osiris"],
)
def test_a_log_is_plotted_in_one_line(path, stream, x, y, get):
    axes = maplog.open(path, types=TYPES).query(stream).to_pandas().plot(x=x, y=y)

    records = maplog.open(path, types=TYPES).query(stream)
    assert list(axes.lines[0].get_ydata()) == [get(it.decode(tidy=True)) for it in records]
    axes.figure.savefig(io.BytesIO(), format="png")


def test_a_run_is_plotted_in_one_line():
    axes = maplog.open(next(RUN.glob("*.wandb"))).to_pandas().plot(x="_step", y="a.b")
    assert axes.lines[0].get_xydata().tolist() == [[0, 100], [1, 101]]


def test_a_plain_plot_finds_the_numbers():
    labels = [it.get_label() for it in poses().to_pandas("position").plot().lines]
    assert labels[-3:] == ["position[0]", "position[1]", "position[2]"]


@pytest.mark.parametrize("case", support.cases("decoded.jsonl"), ids=support.name_of)
@pytest.mark.filterwarnings("ignore::maplog.DamageWarning")
def test_every_engine_filters_and_sorts_real_logs(case, tmp_path):
    types = case / "types" if (case / "types").is_dir() else ()
    query = maplog.open(case / about(case)["open"], types=types).query(head=200)
    table = query.to_arrow()
    expected = sorted((it for it in table["index"].to_pylist() if it % 2), reverse=True)
    odd = table.filter(pc.bit_wise_and(pc.field("index"), 1) == 1)
    assert odd.sort_by([("index", "descending")])["index"].to_pylist() == expected
    frame = query.to_pandas()
    assert list(frame.columns) == table.column_names
    assert list(frame[frame["index"] % 2 == 1].sort_values("index")["index"])[::-1] == expected
    polars = query.to_polars().filter(pl.col("index") % 2 == 1).sort("index", descending=True)
    assert polars["index"].to_list() == expected
    array = query.to_numpy()
    assert list(array.dtype.names) == table.column_names
    assert list(array[array["index"] % 2 == 1]["index"])[::-1] == expected
    query.export(f"{tmp_path}/out/", tidy=True)
    files = list(tmp_path.glob("out/*.parquet"))
    assert sum(pyarrow.parquet.read_table(it).num_rows for it in files) == table.num_rows


def test_all_ways_give_one_table(tmp_path):
    table = poses().to_arrow()
    command(
        "export", LCM, "--types", TYPES, "--stream", "POSE", "--tidy", "-o", tmp_path / "a.arrow"
    )
    assert pa.ipc.open_file(tmp_path / "a.arrow").read_all() == table
    assert pa.table(poses(split_size=3000, threads=1).arrow(tidy=True)) == table
    assert pa.concat_tables(it.to_arrow() for it in poses().splits(20_000)) == table
    assert poses().to_polars().equals(pl.DataFrame(table))
    lazy = maplog.scan_polars(poses(), tidy=True).select("position[2]", "utime").collect()
    assert lazy.equals(pl.DataFrame(table).select("position[2]", "utime"))
    assert maplog.open(LCM, types=TYPES).query("POSE", head=0).to_arrow().schema == table.schema


def test_numpy_has_an_axis_for_each_of_an_arrays():
    values = [it.decode() for it in poses()]
    assert poses().to_numpy("position").tolist() == [it["position"] for it in values]
    assert poses().to_numpy("position[1]").tolist() == [it["position"][1] for it in values]
    assert poses().to_numpy("utime").dtype == np.int64
    assert poses().to_numpy("time").astype("int64").tolist() == [it.time_ns for it in poses()]
    assert poses().to_numpy(["utime"]).dtype.names[-2:] == ("utime", "error")

    log = maplog.open(ALL_TYPES, types=TYPES)
    grid = next(it for it in log if it.type_name == "demo.grid_t" and it.decode()["cols"])
    one = log.query(sequence=grid.sequence)
    assert one.to_numpy("cells").tolist() == [grid.decode()["cells"]]
    assert one.to_numpy("rgb").tolist() == [grid.decode()["rgb"]]
    assert maplog.open(LCM, types=TYPES).query("POSE", head=0).to_numpy("position").shape == (0, 3)
    with pytest.raises(ValueError, match="no field"):
        poses().to_numpy("positon")


def test_numpy_has_the_tables_rows_for_the_records_own_columns_too():
    batches = FIXTURES / "leveldb/rocksdb-transactions"
    for log in map(maplog.open, [batches / about(batches)["open"], RUN / "run.wandb"]):
        indexes = log.to_arrow()["index"].to_pylist()
        assert log.to_numpy("index").tolist() == indexes != list(range(len(log)))
        assert log.to_numpy("length").tolist() == [log[it].length for it in indexes]


def test_thinning_a_run_says_how_to_count_its_steps(caplog):
    log = maplog.open(next(RUN.glob("*.wandb")))
    assert log.query(every=2, where="_step is not null").to_numpy("_step").tolist() == [0]
    assert not caplog.text
    log.query(every=2).to_arrow()
    assert "_step is not null" in caplog.text


def test_long_arrays_are_of_fixed_size_and_gaps_lose_no_digits(tmp_path, caplog):
    log = scans(tmp_path, [100, None, 100, 100, 100])
    assert log.to_arrow().schema.field("ranges").type == pa.list_(pa.float32(), 100)
    assert "1 payload could not be decoded" in caplog.text
    ranges = log.to_numpy("ranges")
    assert ranges.shape == (5, 100) and ranges.dtype == np.float32
    assert np.isnan(ranges[1]).all() and ranges[4].tolist() == list(range(100))
    assert log.to_pandas()["utime"].tolist()[:3] == [2**60, pd.NA, 2**60 + 2]

    log.export(tmp_path / "scans.parquet", tidy=True)
    expected = log.to_arrow()["ranges"].to_pylist()
    assert pyarrow.parquet.read_table(tmp_path / "scans.parquet")["ranges"].to_pylist() == expected
    assert pl.read_parquet(tmp_path / "scans.parquet")["ranges"].to_list() == expected
    rows = duckdb.read_parquet(str(tmp_path / "scans.parquet")).select("ranges").fetchall()
    assert [it for (it,) in rows] == expected


def test_arrays_of_other_lengths_are_an_array_of_arrays(tmp_path):
    intensity = scans(tmp_path, [2, None, 3]).to_numpy("intensity")
    assert [None if it is None else it.tolist() for it in intensity] == [[0, 1], None, [0, 1, 2]]
    assert scans(tmp_path, [200] * 9).to_numpy("intensity").shape == (9, 200)


def test_bytes_are_a_view_of_the_map_that_outlives_the_log():
    with maplog.open(PHOTOS / "run.log", types=PHOTOS / "types") as log:
        jpeg, payload = log[0].decode(tidy=True)["jpeg"], log[0].payload
        assert isinstance(log[0].decode()["jpeg"], list)
    assert isinstance(jpeg, memoryview) and jpeg == (PHOTOS / "expected.bin").read_bytes()
    assert np.shares_memory(np.frombuffer(jpeg, np.uint8), np.frombuffer(payload, np.uint8))
    assert maplog.open(LEVELDB)[0].decode(tidy=True)[0]["key"] == b"b00000"


def test_rocks_times_are_times_as_far_as_python_has_them(caplog):
    query = maplog.open(POCOLOG).query("drive.pose")
    stored = [it.decode()["time"]["microseconds"] for it in query]
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    expected = [epoch + timedelta(microseconds=us) if abs(us) < 2**55 else us for us in stored]
    assert {type(it) for it in expected} == {datetime, int}
    times = [it.decode(tidy=True)["time"] for it in query]
    assert all(
        a == b or isinstance(b, int) and abs(b) < 2**58
        for a, b in zip(times, expected, strict=True)
    )
    column = query.to_arrow()["value_time"]
    assert (column.type, column.cast("int64").to_pylist()) == (pa.timestamp("us", "UTC"), stored)
    beyond = [isinstance(it, int) for it in times]
    frame, polars = query.to_pandas(), query.to_polars()
    assert list(frame["value_time"].isna()) == polars["value_time"].is_null().to_list() == beyond
    assert "value_time" in frame.to_string() and "value_time" in str(polars)
    assert caplog.text.count(f"'value_time' is null in {sum(beyond)} rows") == 2


def test_tidy_csv_is_read_back_exactly(tmp_path):
    source = FIXTURES / "osiris/amqp10_types"
    log = maplog.open(source / about(source)["open"])
    log.export(tmp_path / "out.csv", tidy=True)
    frame, table = pd.read_csv(tmp_path / "out.csv", dtype=str, na_filter=False), log.to_arrow()
    for field in table.schema:
        cells = table[field.name].to_pylist()
        if field.type == pa.binary():
            assert [base64.b64decode(it) for it in frame[field.name]] == [it or b"" for it in cells]
        elif field.type == pa.string():
            assert list(frame[field.name]) == [it or "" for it in cells]


def test_no_engine_is_needed_but_the_one_asked_for():
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["pyarrow", "pandas"]))
import maplog
poses = maplog.open({str(LCM)!r}, types={str(TYPES)!r}).query("POSE", head=2)
assert not {{"numpy", "polars"}} & set(sys.modules)
print(poses.to_numpy("position").shape, poses.to_polars().height)
poses.to_pandas()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "(2, 3) 2\n"
    assert "to_pandas() needs pandas: pip install pandas pyarrow" in done.stderr
