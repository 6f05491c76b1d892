"""`verify`, `export`, `recover` and `filter` do what the commands of those names do."""

import json
import shutil
import signal
import subprocess
import sys
import textwrap

import pyarrow.parquet
import pytest
from support import FAULTS, LCM, LEVELDB, OSIRIS, POCOLOG, SAMPLES, TYPES, command, event

import maplog


def contents(path):
    if path.is_dir():
        return {it.name: contents(it) for it in path.iterdir()}
    return path.read_bytes()


@pytest.mark.parametrize("path", SAMPLES, ids=lambda it: it.name)
def test_verify_counts_as_the_command_does(path):
    report, told = maplog.open(path).verify(), json.loads(command("verify", "--json", path))
    assert report.is_clean and (report.records, report.bytes) == (told["records"], told["bytes"])


def test_verify_reports_damage_and_neither_warns_nor_raises(damaged):
    log = maplog.open(damaged, strict=True)
    report = log.verify()
    assert (report.is_clean, report.records, report.damage_count) == (False, 4, 2)
    assert report.damage == log.damage and report.damaged_bytes == 7 + 35
    assert log.query(head=2).verify().is_clean
    with pytest.raises(ValueError, match="no stream matches"):
        log.query("B").verify()


def test_a_deep_check_decodes_and_counts_warnings():
    batches = maplog.open(FAULTS / "leveldb/invalid-batch")
    assert batches.verify().is_clean
    assert {it.kind for it in batches.verify(deep=True).damage} == {"bad_payload"}
    stream = maplog.open(FAULTS / "osiris/index-short")
    assert stream.verify().is_clean and stream.verify().warnings
    assert stream.verify(deep=True).damage == stream.verify().warnings


@pytest.mark.parametrize(
    ("name", "arguments", "flags"),
    [
        ("raw.parquet", {}, []),
        ("raw.feather", {"columns": ["time", "position"]}, ["--columns", "time,position"]),
        ("raw.csv", {"payload": "hex"}, ["--payload", "hex"]),
        ("raw.txt", {"format": "csv"}, ["--as", "csv"]),
        ("tables.d/", {"decode": True}, ["--decode"]),
        ("times.csv", {"fields": "time"}, ["--fields", "time"]),
    ],
)
def test_export_writes_the_bytes_that_the_command_does(tmp_path, name, arguments, flags):
    ours, theirs = f"{tmp_path}/ours-{name}", f"{tmp_path}/theirs-{name}"
    exported = maplog.open(POCOLOG).query(start="+1s", head=300).export(ours, **arguments)
    command("export", POCOLOG, "--start", "+1s", "--head", 300, "-o", theirs, *flags)
    assert contents(tmp_path / ours) == contents(tmp_path / theirs)
    assert (exported.records, exported.damage_count) == (300, 0)
    assert exported.files and all(it.is_file() for it in exported.files)


def test_export_decodes_by_the_logs_types_and_says_what_it_could_not(tmp_path, caplog):
    path = tmp_path / "pose.parquet"
    exported = maplog.open(LCM, types=TYPES).query("POSE").export(path, fields=["position"])
    table = pyarrow.parquet.read_table(path)
    assert exported == maplog.Exported(882, 882, [path], 0) and not caplog.messages
    assert table.num_rows == 882 and table["position"].null_count == 0
    untyped = maplog.open(LCM).query("POSE")
    for _ in range(2):
        untyped.export(path, decode=True, force=True)
    assert sum("882 payloads could not be decoded" in it for it in caplog.messages) == 2
    assert caplog.messages[0].endswith("types= names the .lcm files")


@pytest.mark.parametrize("path", [LCM, POCOLOG, OSIRIS], ids=lambda it: it.name)
def test_filter_writes_the_bytes_that_the_command_does(tmp_path, path):
    written = maplog.open(path).query(head=50).filter(tmp_path / "ours")
    command("filter", path, "--head", 50, "-o", tmp_path / "theirs")
    assert contents(tmp_path / "ours") == contents(tmp_path / "theirs")
    assert written == maplog.Written(len(maplog.open(tmp_path / "ours")), 0)


def test_recover_warns_and_leaves_a_clean_log(damaged, tmp_path):
    with pytest.warns(maplog.DamageWarning, match="garbage") as caught:
        assert maplog.open(damaged).recover(tmp_path / "clean") == maplog.Written(4, 2)
    assert caught[0].filename == __file__
    assert (tmp_path / "clean").read_bytes() == b"".join(map(event, range(4)))


@pytest.mark.parametrize("write", [maplog.Log.recover, maplog.Log.export])
def test_a_strict_log_with_damage_leaves_no_output(damaged, tmp_path, write):
    with pytest.raises(maplog.DamageError, match="garbage"):
        write(maplog.open(damaged, strict=True), tmp_path / "out.csv")
    assert list(tmp_path.iterdir()) == [damaged]


def test_neither_does_one_whose_manifest_is_damaged(tmp_path):
    database = tmp_path / "db"
    database.mkdir()
    shutil.copy(LEVELDB, database)
    (database / "CURRENT").write_text("MANIFEST-000001\n")
    (database / "MANIFEST-000001").write_bytes(b"\xdd\x5f\xb3\x7a\x03\x00\x01fox")
    with pytest.raises(maplog.DamageError, match="MANIFEST"):
        maplog.open(database, strict=True).recover(tmp_path / "out")
    assert list(tmp_path.iterdir()) == [database]


@pytest.mark.parametrize("write", [maplog.Query.filter, maplog.Query.export])
def test_nothing_is_replaced_unasked_and_a_mistake_leaves_nothing(tmp_path, write):
    source, output = tmp_path / "log.csv", tmp_path / "out.csv"
    source.write_bytes(event(0))
    log = maplog.open(source)
    with pytest.raises(ValueError, match="no stream matches"):
        write(log.query("B"), output)
    assert list(tmp_path.iterdir()) == [source]
    output.write_text("mine")
    with pytest.raises(FileExistsError, match="force=True"):
        write(log, output)
    with pytest.raises(OSError, match="log.csv"):
        write(log, source, force=True)
    assert (source.read_bytes(), output.read_text()) == (event(0), "mine")
    assert write(log, output, force=True).records == 1


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"format": "xls"},
        {"format": "csv", "columns": "colour"},
        {"format": "csv", "columns": []},
    ],
)
def test_an_export_that_makes_no_sense_is_a_value_error(tmp_path, arguments):
    with pytest.raises(ValueError):
        maplog.open(LCM).export(tmp_path / "out.txt", **arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("write", ["export", "filter"])
def test_ctrl_c_leaves_no_output_even_if_the_process_ends_at_once(tmp_path, write):
    """The log is 100 GB of tiny events, of which none is wanted."""
    (tmp_path / "log").write_bytes(event(0, payload=b"") * 4_000_000)
    script = f"""
        import os, signal, threading, time
        import maplog
        query = maplog.open(["log"] * 900).query(sequence=1)

        def interrupt():
            while len(os.listdir()) == 1:
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        threading.Thread(target=interrupt, daemon=True).start()
        try:
            query.{write}("out.csv")
        except KeyboardInterrupt:
            os._exit(7)
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)],
        cwd=tmp_path,
        capture_output=True,
        timeout=120,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, [it.name for it in tmp_path.iterdir()]) == (7, ["log"]), done.stderr
