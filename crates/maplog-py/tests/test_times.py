"""Times that mislead get a note, and bounds mean what they do to the command."""

import json
import struct
import subprocess
import sys
from datetime import timedelta

import pyarrow as pa
import pytest
from support import FAULTS, LCM, command

import maplog

UNSET_FIRST = FAULTS / "pocolog/first-time-zero/run"
MICROSECONDS = 1_700_000_000_000_000

USES = {
    "iterating": lambda query: sum(1 for _ in query),
    "taking the first": lambda query: next(iter(query), None),
    "a table": pa.table,
    "a first batch": lambda query: next(iter(pa.RecordBatchReader.from_stream(query)), None),
    "a lazy frame": lambda query: maplog.scan_polars(query).collect(),
    "splits": lambda query: [list(it) for it in query.splits(50_000)],
    "following": lambda query: next(query.follow(timeout=0), None),
}


def log_at(folder, times):
    events = (
        struct.pack(">IqqII", 0xEDA1DA01, n, time, 1, 0) + b"A" for n, time in enumerate(times)
    )
    (folder / "log").write_bytes(b"".join(events))
    return maplog.open(folder / "log")


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("bound", ["start", "end"])
def test_seconds_taken_for_nanoseconds_get_one_note_with_the_instant(caplog, bound, use):
    log = maplog.open(LCM)
    for _ in range(2):
        USES[use](log.query(**{bound: 1_718_000_002}))
        (note,) = caplog.records
        assert (note.name, note.levelname) == ("maplog", "WARNING")
        assert f"the {bound} of the selection, 1970-01-01T00:00:01.718" in note.message


@pytest.mark.parametrize("bound", ["start", "end"])
@pytest.mark.parametrize(("time", "year"), [(10**30, "2262"), (-(10**30), "1677")])
def test_a_bound_beyond_64_bits_gets_a_note_too(caplog, bound, time, year):
    count = len(list(maplog.open(LCM).query(**{bound: time})))
    assert count == (1500 if (bound == "end") == (time > 0) else 0)
    (note,) = caplog.messages
    assert f"the {bound} of the selection, {year}" in note


def test_a_note_is_shown_without_any_setup():
    script = "import maplog, sys; list(maplog.open(sys.argv[1]).query(end=2))"
    done = subprocess.run([sys.executable, "-c", script, LCM], capture_output=True, text=True)
    assert done.stderr.count("1970-01-01") == 1


@pytest.mark.parametrize("use", USES)
def test_ordinary_and_open_bounds_get_no_note(caplog, use):
    log = maplog.open(LCM)
    time = log[700].time
    for bounds in ({}, {"start": time}, {"end": time}, {"start": time, "end": time}):
        USES[use](log.query(**bounds))
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("start", "end", "flags"),
    [
        (timedelta(seconds=30), timedelta(seconds=32), ["+30s", "+32s"]),
        ("+30s", "+32s", ["+30s", "+32s"]),
        ("06:13:50", "06:13:52", ["06:13:50", "06:13:52"]),
    ],
)
def test_an_unset_first_time_is_not_the_start(caplog, start, end, flags):
    found = [it.index for it in maplog.open(UNSET_FIRST).query(start=start, end=end)]
    printed = command("cat", UNSET_FIRST, "--start", flags[0], "--end", flags[1], "--output=jsonl")
    assert found == [json.loads(line)["index"] for line in printed.splitlines()] == [30, 31]
    assert sum("unset" in it for it in caplog.messages) == 1


def test_a_number_as_text_is_advised_its_unit():
    pytest.raises(ValueError, maplog.open(LCM).query, start="2").match(r"\+2s")


@pytest.mark.parametrize("use", [list, pa.table, lambda log: log.streams])
def test_times_that_overflow_get_one_note(tmp_path, caplog, use):
    log = log_at(tmp_path, [MICROSECONDS * 1000 + n for n in range(5)])
    use(log)
    assert sum("nanoseconds" in it for it in caplog.messages) == 1


@pytest.mark.parametrize("use", [lambda log: list(log.query(start="+1s")), lambda log: log.streams])
def test_a_clock_that_jumps_gets_one_note(tmp_path, caplog, use):
    seconds = [*range(100, 110), *range(10)]
    log = log_at(tmp_path, [MICROSECONDS + it * 1_000_000 for it in seconds])
    use(log)
    use(log)
    assert sum("jumps" in it for it in caplog.messages) == 1
