"""maplog reads what wandb writes, and wandb's reader takes what `recover` writes. All is offline."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false")

import wandb
from wandb.sdk.internal.datastore import DataStore

HERE = Path(__file__).parent
RUNS = HERE.parents[3] / "crates/maplog/tests/runs"


def maplog(*words):
    done = subprocess.run([os.environ["MAPLOG"], *map(str, words)], capture_output=True, text=True)
    assert done.returncode in (0, 3), done.stderr
    return done.stdout


def rows(path, *words):
    return [json.loads(it) for it in maplog("cat", path, "--output=jsonl", *words).splitlines()]


def flat(values, start=""):
    """Without the values that depend on when they were asked for."""
    result = {}
    for name, value in values.items():
        if name == "_step" or not name.startswith(("_", "run_")):
            is_object = isinstance(value, dict)
            result |= flat(value, f"{start}{name}.") if is_object else {start + name: value}
    return result


def read_as_sync_does(path):
    wandb._set_internal_process()
    store = DataStore()
    store.open_for_scan(str(path))
    try:
        return list(iter(store.scan_data, None))
    finally:
        store.close()


class Wandb(unittest.TestCase):
    def setUp(self):
        self.folder = Path(
            self.enterContext(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        )

    def train(self, ending, writer):
        folder = self.folder / f"{ending}-{writer}"
        folder.mkdir()
        homes = {f"WANDB_{it}_DIR": str(folder) for it in ("CONFIG", "CACHE", "DATA")}
        words = [sys.executable, HERE / "train_run.py", folder, ending, writer]
        # wandb's own process would hold a pipe open until the crashed one has been waited for.
        with open(folder / "output", "wb") as output:
            subprocess.run(words, env=os.environ | homes, stdout=output, stderr=output, timeout=100)
        self.assertTrue((folder / "said.json").exists(), (folder / "output").read_text())
        (path,) = folder.glob("wandb/offline-*/*.wandb")
        return path, json.loads((folder / "said.json").read_text())

    def test_the_tables_hold_what_wandb_says(self):
        for writer in ("go", "python"):
            for ending, state in [("finish", "finished"), ("crash", "running or crashed")]:
                with self.subTest(writer=writer, ending=ending):
                    path, said = self.train(ending, writer)
                    for table in ("config", "summary"):
                        (row,) = rows(path, "--table", table)
                        self.assertEqual(flat(row), flat(said[table]))
                    losses = [it["loss"] for it in rows(path, "--table=history")]
                    self.assertEqual(losses, [3, 1.5, 2, 2.5, 1.75, 2.25])
                    self.assertEqual(rows(path, "--table=console")[0]["line"], "step 0")
                    (run,) = json.loads(maplog("info", path, "--json"))["wandb_runs"]
                    self.assertEqual((run["name"], run["state"]), ("brisk-dawn", state))

    def test_its_reader_takes_a_recovered_run(self):
        shifted = gzip.decompress((RUNS / "shifted-blocks.wandb.gz").read_bytes())
        damaged = shifted[:50_000] + b"\xff" * 20 + shifted[50_020:-5]
        for name, contents, least in [("shifted", shifted, 1812), ("damaged", damaged, 1600)]:
            with self.subTest(name):
                old, new = self.folder / f"{name}.wandb", self.folder / f"{name}-new.wandb"
                old.write_bytes(contents)
                with self.assertRaises((AssertionError, IndexError)):
                    read_as_sync_does(old)
                maplog("recover", old, "-o", new)
                payloads = [bytes.fromhex(it["payload"]) for it in rows(old, "--payload=hex")]
                self.assertGreaterEqual(len(payloads), least)
                self.assertEqual(read_as_sync_does(new), payloads)
