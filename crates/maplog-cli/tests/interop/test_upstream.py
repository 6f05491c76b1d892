"""The formats' own software accepts what `maplog recover` and `filter` write. See `cargo xtask interop`."""

import json
import os
import shutil
import subprocess
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path

import lcm
import plyvel

HERE = Path(__file__).parent
ROOT = HERE.parents[3]
SAMPLES = ROOT / "examples/data"
FIXTURES = ROOT / "crates/maplog/tests/fixtures"
TRACKED = ROOT / "crates/maplog/tests/faults/osiris/intact/stream"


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


@dataclass
class Started:
    """What osiris's writer finds in a stream."""

    messages: list[tuple[int, str]]
    next_offset: int
    offsets: dict[str, int]
    sequences: dict[str, int]


def start_stream(stream: Path) -> Started:
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(stream, Path(folder) / "stream")
        output = run("escript", HERE / "start_stream.escript", copy).stdout
    lines = [line.split(" ") for line in output.splitlines()]
    *messages, published = [(int(at), it.lower()) for kind, at, it in lines if kind == "message"]
    assert published[1] == b"new".hex()
    offsets, sequences = (
        {name: int(value) for kind, name, value in lines if kind == wanted}
        for wanted in ("offset", "sequence")
    )
    return Started(messages, published[0], offsets, sequences)


def messages(stream: Path) -> list[tuple[int, str]]:
    return [(record["sequence"], record["payload"]) for record in records(stream)]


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

    def test_leveldb_deletes_tables_as_warned_and_its_repair_keeps_them(self):
        database, values = self.folder / "db", {}
        with plyvel.DB(str(database), create_if_missing=True) as db:
            for table in range(5):
                keys = [b"table%d-key%03d" % (table, number) for number in range(100)]
                for key in keys:
                    db.put(key, values.setdefault(key, key * 10))
                db.compact_range(start=keys[0], stop=keys[-1])
        [manifest] = database.glob("MANIFEST-*")
        overwrite(manifest, manifest.read_bytes().index(b"table2-key000"), b"?")
        with self.assertRaises(plyvel.CorruptionError):
            plyvel.DB(str(database))
        repaired = shutil.copytree(database, self.folder / "repaired")
        tables = set(database.glob("*.ldb"))

        done = run(os.environ["MAPLOG"], "recover", manifest, "-o", self.output, exits=(3,))
        self.assertRegex(done.stderr, "will delete the tables.*RepairDB.*ldb repair")
        shutil.copy(self.output, manifest)
        with plyvel.DB(str(database)) as db:
            self.assertLess(len(dict(db)), len(values))
        self.assertTrue(tables - set(database.glob("*.ldb")))

        plyvel.repair_db(str(repaired))
        with plyvel.DB(str(repaired)) as db:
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

    def test_osiris_reads_across_lost_chunks_and_segments(self):
        damaged = Path(shutil.copytree(SAMPLES / "meters", self.folder / "meters"))
        segments = sorted(damaged.glob("*.segment"))
        overwrite(segments[0], 3000, b"\x55" * 10)
        segments[2].unlink()
        maplog("recover", damaged, "-o", self.output, exits=(3,))
        whole = start_stream(SAMPLES / "meters")
        self.assertEqual(
            start_stream(self.output),
            Started(messages(damaged), whole.next_offset, whole.offsets, whole.sequences),
        )
        self.assertEqual(messages(damaged)[-1][0], 385)

    def test_osiris_starts_on_a_recovered_stream_where_it_left_off(self):
        harms = {
            "none": (lambda last: None, 190),
            "snapshot flipped": (lambda last: overwrite(last, 70, b"?"), 190),
            "index short": (lambda last: os.truncate(last.with_suffix(".index"), 37), 190),
            "index gone": (lambda last: last.with_suffix(".index").unlink(), 190),
            "last chunk flipped": (lambda last: overwrite(last, 950, b"?"), 185),
            "last chunk torn": (lambda last: os.truncate(last, 950), 185),
            "segment emptied": (lambda last: os.truncate(last, 0), 175),
            "segment gone": (lambda last: last.unlink(), 175),
        }
        for name, (harm, sequence) in harms.items():
            with self.subTest(name):
                damaged = Path(shutil.copytree(TRACKED, self.folder / name))
                harm(max(damaged.glob("*.segment")))
                output = self.folder / f"{name}, recovered"
                maplog("recover", damaged, "-o", output, exits=(0, 3))
                self.assertEqual(
                    start_stream(output),
                    Started(messages(damaged), 197, {"billing": 42, "audit": 7}, {"app": sequence}),
                )

    def test_osiris_starts_on_a_filtered_stream_where_it_left_off(self):
        for stream in (
            TRACKED,
            SAMPLES / "meters",
            FIXTURES / "osiris/offsets_above_u32/bigoffset",
        ):
            whole = start_stream(stream)
            for selection in ("--sequence=100..150", "--head=1", "--tail=1", "--sequence=900"):
                with self.subTest(stream=stream.name, selection=selection):
                    output = self.folder / stream.name
                    maplog("filter", stream, selection, "-o", output, "--force")
                    kept = messages(output)
                    self.assertEqual(
                        start_stream(output),
                        Started(kept, whole.next_offset, whole.offsets, whole.sequences),
                    )
                    chosen = maplog("cat", stream, selection, "--output=jsonl").splitlines()
                    offsets = {json.loads(line)["sequence"] for line in chosen}
                    self.assertLessEqual(offsets, dict(kept).keys())
                    self.assertLessEqual(set(kept), set(whole.messages))
