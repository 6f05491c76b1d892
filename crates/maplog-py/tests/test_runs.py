"""The tables of Weights & Biases runs."""

import pickle

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import FAULTS, LCM, ROOT

import maplog

RUN = ROOT / "crates/maplog/tests/runs/go-writer/run.wandb"
OTHER = FAULTS / "leveldb/wandb-dotted-names/run.wandb"


@pytest.mark.parametrize("name", ["history", "config", "summary", "system", "console"])
def test_every_way_gives_the_same_table(name, tmp_path):
    log = maplog.open(RUN)
    table = log.query(table=name).to_arrow()
    assert table.num_rows > 0
    assert log.to_arrow(table=name) == table
    assert pa.table(log.arrow(table=name)) == table
    assert pa.table(pickle.loads(pickle.dumps(log.query(table=name)))) == table
    log.export(tmp_path / "table.parquet", table=name)
    assert pq.read_table(tmp_path / "table.parquet") == table
    assert log.to_polars(table=name).equals(pl.DataFrame(table))
    assert maplog.scan_polars(RUN, table=name).collect().equals(pl.DataFrame(table))
    assert list(log.to_pandas(table=name)) == table.column_names


def test_metrics_keep_their_names():
    log = maplog.open(RUN)
    frame = log.query(table="history", sequence=range(10, 30)).to_pandas()
    assert frame[["_step", "error", "index", "time"]].values.tolist() == [
        [10, 0.5, 11, -1],
        [20, 1, 12, -2],
    ]
    assert frame["_error"].isna().all()
    assert log.to_numpy("index", table="history").tolist() == [10, 11, 12, 13, 14, 15]
    assert log.to_numpy("pair", table="history").shape == (6, 2)
    lazy = maplog.scan_polars(RUN, table="history").filter(pl.col("stream") == "s3")
    assert lazy.collect()["_step"].to_list() == [30]


def test_history_is_selected_by_time_and_counted_in_steps():
    log = maplog.open(RUN)
    times = log.to_pandas(table="history")["_time"]
    query = log.query(table="history", start=times[2].value, end=times[4].value)
    assert len(query) == 2
    assert query.to_numpy("_step").tolist() == [20, 30]
    assert query[0].time_ns == times[2].value
    assert log.query(tail=1, where="loss < 2").to_numpy("_step", table="history").tolist() == [40]


def test_runs_are_compared_in_sql():
    log = maplog.open([RUN, OTHER])
    engine = duckdb.connect()
    for name in ("config", "summary"):
        engine.register(name, log.to_arrow(["lr" if name == "config" else "_step"], table=name))
    joined = engine.sql("select run_id, lr, _step from config join summary using (run_id)")
    assert sorted(joined.fetchall()) == [("a1b2", 0.2, 50), ("collide", 0.01, 1)]


def test_a_log_describes_its_runs():
    (run,) = maplog.open(RUN).wandb_runs
    assert (run.name, run.project, run.state, run.steps) == ("brisk-dawn", "vision", "finished", 6)
    assert (run.files, run.last_step, run.metrics[2]) == ([RUN], 50, "error")
    assert maplog.open(LCM).wandb_runs == []


def test_a_table_is_refused_where_it_means_nothing(tmp_path):
    with pytest.raises(ValueError, match="only Weights & Biases runs"):
        maplog.open(LCM).to_pandas(table="history")
    summary = maplog.open(RUN).query(table="summary")
    with pytest.raises(ValueError, match="history and system"):
        summary.follow()
    with pytest.raises(ValueError, match="history and system"):
        summary.filter(tmp_path / "run.wandb")
