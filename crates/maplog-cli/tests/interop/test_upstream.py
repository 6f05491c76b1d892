"""The formats' own readers accept what `maplog recover` and `filter` write. See `cargo xtask interop`."""

import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import lcm
import plyvel

HERE = Path(__file__).parent
ROOT = HERE.parents[3]
SAMPLES = ROOT / "examples/data"
FIXTURES = ROOT / "crates/maplog/tests/fixtures"


def run(*words, exits=(0,)):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True)
    assert done.returncode in exits, (words, done.returncode, done.stdout[-500:], done.stderr)
    return done


def maplog(*words, exits=(0,)):
    return run(os.environ["MAPLOG"], *words, exits=exits).stdout


def records(path):
    lines = maplog("cat", path, "--output=jsonl", "--payload=hex", exits=(0, 3))
    return [json.loads(line) for line in lines.splitlines()]


def overwrite(path, position, data):
    with open(path, "r+b") as file:
        file.seek(position)
        file.write(data)


class Upstream(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.output = self.folder / "out"

    def test_liblcm_reads_past_the_damage(self):
        damaged = Path(shutil.copy(SAMPLES / "drive.lcmlog", self.folder))
        overwrite(damaged, 50_000, b"\x55" * 700)
        maplog("recover", damaged, "-o", self.output, exits=(3,))
        events = [
            (event.eventnum, event.timestamp * 1000, event.channel, event.data.hex())
            for event in lcm.EventLog(str(self.output), "r")
        ]
        keys = ("sequence", "time_ns", "stream", "payload")
        self.assertEqual(events, [tuple(it[key] for key in keys) for it in records(damaged)])
        self.assertGreater(len(events), 1480)

    def test_leveldb_opens_a_recovered_database_with_paranoid_checks(self):
        database = self.folder / "db"
        values = {b"key%04d" % number: bytes([number % 256]) * 300 for number in range(1000)}
        with plyvel.DB(str(database), create_if_missing=True) as db:
            for key, value in values.items():
                db.put(key, value)
        [wal] = database.glob("*.log")
        overwrite(wal, wal.read_bytes().index(b"key0100") + 20, b"?")
        maplog("recover", database, "-o", self.output, exits=(3,))
        shutil.copy(self.output / wal.name, wal)
        del values[b"key0100"]
        with plyvel.DB(str(database), paranoid_checks=True) as db:
            self.assertEqual(dict(db), values)

    def test_ldb_dumps_recyclable_and_compressed_logs(self):
        for number, case in enumerate(["rocksdb-zstd-recycled-stale", "rocksdb-transactions"]):
            [original] = (FIXTURES / "leveldb" / case).glob("*.log")
            damaged = Path(shutil.copy(original, self.folder))
            overwrite(damaged, 1000, b"?")
            recovered = self.folder / f"00007{number}.log"
            maplog("recover", damaged, "-o", recovered, exits=(3,))
            dump = run("ldb", "dump_wal", f"--walfile={recovered}")
            sequences = [int(line.split(",")[0]) for line in dump.stdout.splitlines()]
            batches = [bytes.fromhex(record["payload"]) for record in records(damaged)]
            self.assertEqual(sequences, [int.from_bytes(it[:8], "little") for it in batches])
            self.assertEqual((len(batches), dump.stderr), (len(records(original)) - 1, ""))

    def read_stream(self):
        lines = run("escript", HERE / "read_stream.escript", self.output).stdout.splitlines()
        return [(int(offset), data.lower()) for offset, data in map(str.split, lines)]

    def test_osiris_reads_across_lost_chunks_and_segments(self):
        damaged = Path(shutil.copytree(SAMPLES / "meters", self.folder / "meters"))
        segments = sorted(damaged.glob("*.segment"))
        overwrite(segments[0], 3000, b"\x55" * 10)
        segments[2].unlink()
        maplog("recover", damaged, "-o", self.output, exits=(3,))
        expected = [(record["sequence"], record["payload"]) for record in records(damaged)]
        self.assertEqual(self.read_stream(), expected)
        self.assertEqual(expected[-1][0], 385)

    def test_osiris_reads_a_filtered_stream(self):
        maplog("filter", SAMPLES / "meters", "--sequence=200..300", "-o", self.output)
        offsets = [offset for offset, _ in self.read_stream()]
        self.assertEqual(offsets, [record["sequence"] for record in records(self.output)])
        self.assertTrue(offsets[0] <= 200 and offsets[-1] >= 299)
