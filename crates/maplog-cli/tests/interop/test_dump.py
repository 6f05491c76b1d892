"""`maplog dump` shows what `ldb dump_wal` does, on logs from the real writers."""

import json
import re
import tempfile
import unittest
from pathlib import Path

import plyvel
import rocksdict
from test_upstream import maplog, run


def batches_by_ldb(wal):
    for line in run("ldb", "dump_wal", f"--walfile={wal}").stdout.splitlines():
        *numbers, operations = line.split(",", 4)
        keys = re.findall(r"(PUT|DELETE)\((\d+)\) : 0x([0-9A-F]*)", operations)
        yield (
            *map(int, numbers),
            [(op.lower(), int(cf), bytes.fromhex(it)) for op, cf, it in keys],
        )


def batches_by_maplog(wal):
    for unit in map(json.loads, maplog("dump", wal, "--output=jsonl").splitlines()):
        if "operations" in unit:
            keys = [
                (it["op"], it["column_family"], it["key"].encode()) for it in unit["operations"]
            ]
            yield (unit["sequence"], unit["count"], unit["record_length"], unit["start"], keys)


class Dump(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def assert_as_ldb(self, count):
        (wal,) = self.folder.glob("*.log")
        ours = list(batches_by_maplog(wal))
        self.assertEqual(len(ours), count)
        self.assertEqual(ours, list(batches_by_ldb(wal)))

    def test_a_log_of_leveldb(self):
        with plyvel.DB(str(self.folder), create_if_missing=True) as database:
            for number in range(200):
                with database.write_batch() as batch:
                    batch.put(b"key%d" % number, b"v" * (number * 7919 % 9000))
                    batch.delete(b"old%d" % number)
        self.assert_as_ldb(200)

    def test_a_log_of_rocksdb_with_two_column_families(self):
        options = rocksdict.Options(raw_mode=True)
        database = rocksdict.Rdict(str(self.folder), options)
        other = database.create_column_family("other", options)
        for number in range(100):
            (other if number % 3 else database)[b"key%d" % number] = b"v" * (number * 997)
        database.flush_wal()
        self.assert_as_ldb(100)
        other.close()
        database.close()
