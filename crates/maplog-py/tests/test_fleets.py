"""Folders of runs, and globs."""

import pickle
import shutil

import duckdb
import pyarrow as pa
import pytest
from support import LCM, ROOT

import maplog

TYPES = ROOT / "examples/data/types"
RUNS = ["day1/rover", "day2"]


@pytest.fixture
def fleet(tmp_path):
    for run in RUNS:
        (tmp_path / "fleet" / run).mkdir(parents=True)
        shutil.copy(LCM, tmp_path / "fleet" / run)
    return tmp_path / "fleet"


def test_records_tables_and_totals_have_their_runs(fleet):
    log, alone = maplog.open(fleet, types=TYPES), maplog.open(LCM)
    assert [(it.name, it.records, it.losses) for it in log.runs] == [
        (run, len(alone), 0) for run in RUNS
    ]
    assert (log[0].run, log[-1].run) == tuple(RUNS)
    assert (alone[0].run, alone.runs) == (None, [])
    assert pa.table(log).column_names[:2] == ["run", "index"]
    assert "2 runs" in repr(log)


@pytest.mark.parametrize(
    "selection", [{"head": 3}, {"tail": 2, "reverse": True}, {"start": "+2s", "end": "-2s"}]
)
def test_each_gives_what_every_run_gives_alone(fleet, selection):
    query = maplog.open(fleet, types=TYPES).query("POSE", each=True, **selection)
    alone = maplog.open(LCM, types=TYPES).query("POSE", **selection).to_polars().drop("index")
    frame = pickle.loads(pickle.dumps(query)).to_polars()
    assert len(query) == 2 * len(alone) > 0
    assert [it.index for it in query[1:]] == frame["index"][1:].to_list()
    for run in RUNS:
        assert frame.filter(run=run).drop("run", "index").equals(alone)


def test_a_glob_needs_no_shell(fleet):
    log = maplog.open(fleet / "**/*.lcmlog")
    assert [it.name for it in log.runs] == [f"{run}/{LCM.name}" for run in RUNS]
    assert pickle.loads(pickle.dumps(log)).files == log.files
    with pytest.raises(FileNotFoundError):
        maplog.open(fleet / "**/*.segment")


def test_duckdb_reads_the_exported_tree_as_the_whole_table(fleet, tmp_path):
    log = maplog.open(fleet, types=TYPES)
    log.export(tmp_path / "tables", tidy=True)
    found = duckdb.sql(f"select run, index from '{tmp_path}/tables/**/POSE.parquet' order by index")
    assert found.fetchall() == [(it.run, it.index) for it in log.query("POSE")]


def test_partitions_have_the_runs_and_refuse_what_needs_a_whole_run(fleet):
    log = maplog.open(fleet, types=TYPES)
    query = log.query("POSE")
    parts = [pickle.loads(pickle.dumps(it)) for it in query.partitions(tidy=True)]
    assert pa.concat_tables(map(pa.table, parts)) == query.to_arrow()
    with pytest.raises(ValueError, match="cannot be split"):
        log.query(start="+1s", each=True).partitions()
