"""`log[i]` from many threads and on a file whose time has changed, and `query[i]`."""

import os
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import pytest
from support import LCM, TYPES

import maplog


def test_threads_may_all_be_the_first_to_look_up(large: Path) -> None:
    log, together = maplog.open(large), threading.Barrier(32)

    def look_up(number: int) -> int:
        together.wait()
        return log[number].index

    with ThreadPoolExecutor(32) as pool:
        assert list(pool.map(look_up, range(32))) == list(range(32))


def test_a_touched_file_can_be_used_and_one_written_over_cannot(large: Path) -> None:
    os.utime(large, (1, 1))
    log = maplog.open(large)
    first = log[5]
    large.touch()
    assert log[5] == first and sum(1 for _ in log) == len(log)
    with large.open("r+b") as file:
        file.seek(100)
        file.write(b"other bytes")
    os.utime(large, (2, 2))
    pytest.raises(OSError, lambda: log[5]).match("written over")


@pytest.mark.parametrize("is_indexed", [False, True])
@pytest.mark.parametrize(
    "selection",
    [
        {"stream": "LIDAR_*"},
        {"exclude": "POSE", "every": 3, "reverse": True},
        {"where": "position[0] > 30", "head": 40},
        {"stream": "POSE", "clock": "utime:us", "every": timedelta(seconds=0.5), "order": "time"},
        {"head": 0},
    ],
    ids=str,
)
def test_a_query_has_a_length_and_places(selection, is_indexed):
    log = maplog.open(LCM, types=TYPES)
    if is_indexed:
        log.store_index()
    query = log.query(**selection)
    records = [it for it in query]
    assert query and len(query) == len(records)
    assert query[:] == records and query[5:2:-1] == records[5:2:-1]
    assert [query[it].time_ns for it in range(-len(records), 0)] == [it.time_ns for it in records]
    assert list(reversed(query)) == records[::-1] == pickle.loads(pickle.dumps(query))[::-1]
    for place in (len(records), -len(records) - 1, 2**80):
        with pytest.raises(IndexError):
            query[place]


def test_a_querys_records_decode_and_have_its_clock():
    poses = maplog.open(LCM, types=TYPES).query("POSE", clock="utime:us")
    assert poses[7].time_ns == poses[7].decode()["utime"] * 1000
    assert poses.to_numpy("time")[7].astype("int64") == poses[7].time_ns


def test_listing_a_head_reads_no_further(damaged):
    assert len(list(maplog.open(damaged, strict=True).query(head=2))) == 2
    with pytest.warns(maplog.DamageWarning):
        assert len(maplog.open(damaged).query("A")) == 4
    with pytest.warns(maplog.DamageWarning):
        assert maplog.open(damaged).query("A")[-1].sequence == 3


def test_a_mistyped_name_has_no_length():
    log = maplog.open(LCM, types=TYPES)
    for use in (len, lambda it: it[0]):
        with pytest.raises(ValueError, match="POSE"):
            use(log.query("POES"))
        with pytest.raises(ValueError, match="position"):
            use(log.query(where="positon[0] > 1"))
