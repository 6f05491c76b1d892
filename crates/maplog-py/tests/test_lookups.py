"""`log[i]` from many threads, and on a file whose time has changed."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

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
