"""DuckDB and pyarrow read what `maplog export` writes."""

import json
import os
import pty
import signal
import subprocess
import sys

import duckdb
import pyarrow as pa
import pyarrow.parquet
import pytest
import support
from support import FIXTURES, LCM, SAMPLES, TYPES, about, command, lines, plain

import maplog

RECORD_COLUMNS = ("index", "stream", "sequence", "time", "error")
MAPLOG = [sys.executable, "-m", "maplog"]


def by_duckdb(path):
    return pa.table(duckdb.connect().read_parquet(str(path)))


READERS = [
    ("parquet", pyarrow.parquet.read_table),
    ("parquet", by_duckdb),
    ("arrow", lambda path: pa.ipc.open_file(path).read_all()),
]


@pytest.mark.parametrize(("kind", "read"), READERS)
@pytest.mark.parametrize("path", SAMPLES, ids=support.name_of)
def test_raw_exports_hold_the_records(tmp_path, path, kind, read):
    command("export", path, "-o", tmp_path / f"out.{kind}", "--split-size", 9000)
    expected = [
        (it.index, it.stream, it.sequence, it.time, it.length, it.payload)
        for it in maplog.open(path)
    ]
    assert [tuple(row.values()) for row in read(tmp_path / f"out.{kind}").to_pylist()] == expected


def is_same(cell, value):
    """A value without one shape is JSON text, and fields of a stream's other types are null."""
    if isinstance(cell, str) and not isinstance(value, str):
        return json.loads(cell) == value
    if isinstance(value, dict):
        cell = {key.removeprefix("value_"): it for key, it in cell.items()}
        return (
            all(is_same(it, value.get(key)) for key, it in cell.items())
            and value.keys() <= cell.keys()
        )
    if isinstance(value, list):
        return len(cell) == len(value) and all(map(is_same, cell, value))
    return plain(cell) == value


@pytest.mark.parametrize(("kind", "read"), READERS)
@pytest.mark.parametrize(
    "name", ["lcm/python-all-types", "pocolog/logger-all-types", "pocolog/ruby-big-endian"]
)
def test_decoded_exports_hold_upstreams_values(tmp_path, name, kind, read):
    case = FIXTURES / name
    command(
        "export", case / about(case)["open"], "--types", TYPES, "--as", kind, "-o", f"{tmp_path}/"
    )
    tables = [read(path) for path in tmp_path.iterdir()]
    assert all(len(table["stream"].unique()) == 1 for table in tables)
    rows = {row["index"]: row for table in tables for row in table.to_pylist()}
    for number, line in enumerate(lines(case / "decoded.jsonl")):
        row, value = rows[number], json.loads(line)["value"]
        cells = {key: it for key, it in row.items() if key not in RECORD_COLUMNS}
        assert (row["error"] is None) == (value is not None)
        assert value is None or is_same(
            cells, value if isinstance(value, dict) else {"value": value}
        ), (row, value)


def test_a_batch_has_a_row_for_each_operation(tmp_path):
    case = FIXTURES / "leveldb/rocksdb-transactions"
    command("export", case / about(case)["open"], "--decode", "-o", tmp_path / "wal.parquet")
    rows = duckdb.sql(
        f"select index, sequence, op, column_family, lower(hex(key)), lower(hex(value)) from '{tmp_path}/wal.parquet'"
    )
    assert rows.fetchall() == [
        tuple(json.loads(it).values()) for it in lines(case / "decoded.jsonl")
    ]


def test_messages_have_their_properties_as_columns(tmp_path):
    command("export", FIXTURES / "osiris/amqp10_types", "--decode", "-o", tmp_path / "out.parquet")
    columns = (
        "properties.subject, application_properties.count, epoch_ms(properties.creation_time), body"
    )
    rows = duckdb.sql(f"select {columns} from '{tmp_path}/out.parquet' limit 1").fetchall()
    assert rows == [("valve", 698, 1700058562357, b'{"n":0,"unit":"belt","reading":-5.17}')]


def test_csv_reads_back_as_numbers(tmp_path):
    command("export", LCM, "--types", TYPES, "--stream", "POSE", "-o", tmp_path / "pose.csv")
    rows = duckdb.sql(f"""select "position[2]" from '{tmp_path}/pose.csv'""").fetchall()
    assert rows == [
        (it["position"][2],) for it in support.values(LCM, "--types", TYPES, "--stream", "POSE")
    ]


@pytest.mark.parametrize(
    ("kind", "read"),
    [
        ("parquet", pyarrow.parquet.read_table),
        ("arrow", lambda it: pa.ipc.open_file(it).read_all()),
    ],
)
def test_standard_output_holds_the_table(kind, read):
    piped = subprocess.check_output([*MAPLOG, "export", LCM, "--as", kind, "-o", "-"])
    payloads = read(pa.BufferReader(piped))["payload"].to_pylist()
    assert payloads == [it.payload for it in maplog.open(LCM)]


@pytest.mark.parametrize(
    ("words", "status"),
    [(["export", "--as", "parquet"], 2), (["filter"], 2), (["export", "--as", "csv"], 0)],
)
def test_only_text_goes_to_a_terminal(words, status):
    screen, terminal = pty.openpty()
    done = subprocess.run([*MAPLOG, *words, LCM, "--head", "1", "-o", "-"], stdout=terminal)
    os.write(terminal, b"end")
    shown = os.read(screen, 3)
    os.close(terminal)
    os.close(screen)
    assert (done.returncode, shown == b"end") == (status, status != 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing_behind(tmp_path, number):
    # So much damage is reported that the command waits, half way, for it to be read.
    (tmp_path / "log").write_bytes((support.event(1) + support.event(2) + b"U" * 40) * 10_000)
    words = [*MAPLOG, "export", "log", "-o", "out.parquet"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE) as child:
        child.stderr.read(1000)
        assert list(tmp_path.glob(".maplog*"))
        child.send_signal(number)
        assert child.wait() == -number
    assert os.listdir(tmp_path) == ["log"]
