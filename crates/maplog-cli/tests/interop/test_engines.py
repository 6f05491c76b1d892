"""Column families, entities and sequence numbers, in databases that the real writers have open."""

import json
import tempfile
import unittest
from pathlib import Path

import plyvel
import rocksdict
from test_upstream import maplog


def operations(path):
    lines = maplog("cat", path, "--decode", "--output=jsonl").splitlines()
    return [it for line in lines for it in json.loads(line)["value"]]


def warnings(path, exit):
    report = json.loads(maplog("verify", path, "--deep", "--json", exits=(exit,)))
    return [it["reason"] for it in report["warnings"]]


def raw():
    return rocksdict.Options(raw_mode=True)


class Engines(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.folder = self.scratch / "db"

    def rocksdb(self):
        database = rocksdict.Rdict(str(self.folder), raw())
        self.addCleanup(database.close)
        return database

    def test_families_and_entities_have_their_names(self):
        database = self.rocksdb()
        users = database.create_column_family("users", raw())
        database[b"a"] = b"1"
        users.put_entity(b"bob", [b"city", b"age"], [b"Oslo", b"41"])
        database.flush_wal(True)
        put, entity = operations(self.folder)
        self.assertEqual([it["column_family_name"] for it in (put, entity)], ["default", "users"])
        self.assertEqual(
            [(it["name"].encode(), it["value"].encode()) for it in entity["columns"]],
            users.get_entity(b"bob"),
        )
        database.flush()
        manifest = self.folder / (self.folder / "CURRENT").read_text().strip()
        edits = maplog("cat", manifest, "--decode", "--output=jsonl")
        self.assertIn("new_files", edits)
        self.assertNotIn('"unknown"', edits)

    def test_an_ingested_table_is_no_gap_but_an_unlogged_write_is(self):
        database, table = self.rocksdb(), str(self.scratch / "table.sst")
        database[b"old"] = b"1"
        database.flush()
        database[b"a"] = b"2"
        writer = rocksdict.SstFileWriter(raw())
        writer.open(table)
        writer[b"old"] = b"3"
        writer.finish()
        database.ingest_external_file([table])
        database[b"b"] = b"4"
        database.flush_wal(True)
        self.assertEqual([it["sequence"] for it in operations(self.folder)], [2, 4])
        self.assertEqual(warnings(self.folder, exit=0), [])

        unlogged = rocksdict.WriteOptions()
        unlogged.disable_wal = True
        database.put(b"c", b"5", unlogged)
        database[b"d"] = b"6"
        database.flush_wal(True)
        (warning,) = warnings(self.folder, exit=3)
        self.assertIn("sequence number 5 is skipped", warning)

    def test_leveldb_skips_no_number(self):
        with plyvel.DB(str(self.folder), create_if_missing=True) as database:
            for size in range(50):
                with database.write_batch() as batch:
                    for number in range(size % 7):
                        batch.put(b"%d" % number, bytes(1000))
                database.delete(b"0")
        self.assertEqual(warnings(self.folder, exit=0), [])
