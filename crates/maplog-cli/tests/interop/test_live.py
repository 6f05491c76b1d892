"""`maplog cat --follow` beside real LevelDB and RocksDB writers. See `cargo xtask interop`."""

import json
import os
import re
import signal
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import plyvel
import rocksdict

PATIENCE = 120
SMALLEST_BUFFER = 64 << 10


def wait_until(is_done: Callable[[], bool], describe: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not is_done():
        assert time.monotonic() < deadline, describe()
        time.sleep(0.005)


class Follower:
    """The command, following a database in which each write takes one sequence number."""

    def __init__(self, database: Path, *flags: str) -> None:
        self.errors = database.with_name("stderr")
        self.sequences: list[int] = []
        self.partial_line = b""
        words = ["cat", str(database), "--follow", "--output=jsonl", "--payload=hex", *flags]
        with open(database.with_name("stdout"), "wb") as out, open(self.errors, "wb") as err:
            self.process = subprocess.Popen([os.environ["MAPLOG"], *words], stdout=out, stderr=err)
        self.output = database.with_name("stdout").open("rb")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.output.close()

    def has_reached(self, sequence: int) -> bool:
        *lines, self.partial_line = (self.partial_line + self.output.read()).split(b"\n")
        for line in lines:
            batch = bytes.fromhex(json.loads(line)["payload"])
            self.sequences.append(int.from_bytes(batch[:8], "little"))
        return self.sequences[-1:] == [sequence]

    def wait_for(self, sequence: int) -> None:
        wait_until(lambda: self.has_reached(sequence), lambda: (self.sequences[-1:], self.said()))

    def said(self) -> str:
        return self.errors.read_text()

    def missing(self) -> list[int]:
        gaps = re.findall(r"sequence numbers (\d+) to (\d+)", self.said())
        return [it for first, last in gaps for it in range(int(first), int(last) + 1)]

    @contextmanager
    def stopped(self) -> Iterator[None]:
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)
        yield
        self.process.send_signal(signal.SIGCONT)


class Live(unittest.TestCase):
    def start(self, open_database: Callable[[str], Any], *flags: str) -> None:
        self.path = Path(self.enterContext(tempfile.TemporaryDirectory())) / "db"
        self.database, self.written = open_database(str(self.path)), 0
        self.addCleanup(self.database.close)
        self.follower = Follower(self.path, *flags)
        self.addCleanup(self.follower.close)
        self.write(1)
        self.follower.wait_for(1)

    def write(self, count: int) -> None:
        for _ in range(count):
            self.written += 1
            self.database.put(b"key%08d" % self.written, b"v" * 100)

    def logs(self) -> set[Path]:
        return set(self.path.glob("*.log"))

    def assert_each_write_came_once(self) -> None:
        self.follower.wait_for(self.written)
        self.assertEqual(self.follower.said(), "")
        self.assertEqual(self.follower.sequences, list(range(1, self.written + 1)))

    def assert_each_write_came_once_or_is_missing(self) -> None:
        self.follower.wait_for(self.written)
        sequences = self.follower.sequences
        self.assertEqual(sequences, sorted(sequences))
        everything = sorted(sequences + self.follower.missing())
        self.assertEqual(everything, list(range(1, self.written + 1)), self.follower.said())

    def test_leveldb_deletes_logs_with_unread_writes(self) -> None:
        self.start(leveldb)
        seen = set()
        for _ in range(100):
            # Too little to fill a log, so each is seen before it is deleted.
            with self.follower.stopped():
                self.write(200)
                wait_until(lambda: len(self.logs()) == 1, self.logs)
            self.follower.wait_for(self.written)
            seen |= self.logs()
        self.assert_each_write_came_once()
        self.assertGreater(len(seen), 20)

    def test_rocksdb_deletes_archives_or_recycles_logs_with_unread_writes(self) -> None:
        for name, settings in ROCKSDB.items():
            with self.subTest(name):
                self.start(rocksdb(settings))
                for turn in range(20):
                    with self.follower.stopped():
                        self.write(150 - turn * 7)
                        self.database.flush()
                        self.write(3)
                    self.follower.wait_for(self.written)
                self.assert_each_write_came_once()

    def test_rocksdb_s_archive_has_what_a_stopped_follower_never_saw(self) -> None:
        self.start(rocksdb(ROCKSDB["archived"]))
        with self.follower.stopped():
            for _ in range(10):
                self.database.flush()
                self.write(100)
        self.assert_each_write_came_once()

    def test_what_a_stopped_follower_never_saw_is_missing(self) -> None:
        self.start(leveldb)
        with self.follower.stopped():
            self.write(5000)
        self.assert_each_write_came_once_or_is_missing()
        self.assertGreater(len(self.follower.missing()), 3000)

    def test_writers_at_full_speed(self) -> None:
        writers = {"leveldb": leveldb} | {name: rocksdb(it) for name, it in ROCKSDB.items()}
        for name, open_database in writers.items():
            with self.subTest(name):
                self.start(open_database)
                self.write(20_000)
                # A busy machine may keep the follower from a log for all of its short life.
                self.assert_each_write_came_once_or_is_missing()

    def test_a_head_ends_well_though_the_first_log_was_written_over(self) -> None:
        self.start(rocksdb(ROCKSDB["recycled"]), "--head=51")
        for _ in range(5):
            self.database.flush()
            self.write(10)
            self.follower.wait_for(self.written)
        self.assertEqual((self.follower.process.wait(PATIENCE), self.follower.said()), (0, ""))


def leveldb(path: str) -> Any:
    return plyvel.DB(path, create_if_missing=True, write_buffer_size=SMALLEST_BUFFER)


ROCKSDB: dict[str, dict[str, Any]] = {
    "plain": {},
    "archived": {"wal_ttl_seconds": 3600},
    "recycled": {"recycle_log_file_num": 2},
}


def rocksdb(settings: dict[str, Any]) -> Callable[[str], Any]:
    def open_database(path: str) -> Any:
        options = rocksdict.Options(raw_mode=True)
        for name, value in {"write_buffer_size": SMALLEST_BUFFER, **settings}.items():
            getattr(options, f"set_{name}")(value)
        return rocksdict.Rdict(path, options)

    return open_database
