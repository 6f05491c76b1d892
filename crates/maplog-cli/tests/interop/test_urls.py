"""Logs behind nginx and an S3 server read as the local files do."""

import gzip
import os
import random
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

import servers

ROOT = Path(__file__).resolve().parents[4]
SAMPLES = ROOT / "examples/data"
FAULTS = ROOT / "crates/maplog/tests/faults"
LCM = SAMPLES / "drive.lcmlog"
MIB = 1 << 20


def lcm_log(events, size, seed):
    payload = random.Random(seed).randbytes(size)
    header = struct.Struct(">Iqqii")
    return b"".join(header.pack(0xEDA1DA01, n, n, 1, size) + b"A" + payload for n in range(events))


class Urls(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.work = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.web_port = cls.enterClassContext(servers.nginx(cls.work))
        cls.web = f"http://127.0.0.1:{cls.web_port}"
        cls.s3_port, cls.s3 = cls.enterClassContext(servers.s3())
        cls.large = cls.work / "large.lcmlog"
        cls.large.write_bytes(lcm_log(300, 10_000, seed=1))

    def maplog(self, *words, port=None):
        """The exit status, output and messages. No proxy or real key is inherited."""
        environment = {
            "HOME": str(self.work),
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port or self.s3_port}",
            "AWS_ACCESS_KEY_ID": servers.KEY,
            "AWS_SECRET_ACCESS_KEY": servers.SECRET,
        }
        words = [os.environ["MAPLOG"], *map(str, words)]
        done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=60)
        return done.returncode, done.stdout, done.stderr

    def upload(self, path):
        for file in [path] if path.is_file() else filter(Path.is_file, path.rglob("*")):
            self.s3.put_object(Bucket="logs", Key=str(file)[1:], Body=file.read_bytes())
        return f"s3://logs{path}"

    def assert_same(self, path, url, port=None):
        cat = ("cat", "--output=jsonl", "--payload=hex")
        status, *texts = self.maplog(*cat, url, port=port)
        texts = [it.replace(url.removesuffix("/"), str(path)) for it in texts]
        local = self.maplog(*cat, path)
        self.assertEqual((status, texts[1]), (local[0], local[2]), url)
        self.assertTrue(texts[0] == local[1], url)

    def assert_refused(self, why, *words, port=None):
        status, output, messages = self.maplog(*words, port=port)
        self.assertNotIn(status, (0, 3))
        self.assertIn(why, messages)
        for secret in ("hush", servers.KEY, servers.SECRET):
            self.assertNotIn(secret, output + messages)

    def test_objects(self):
        packed, empty = self.work / "drive.lcmlog.gz", self.work / "empty.lcmlog"
        packed.write_bytes(gzip.compress(LCM.read_bytes()))
        empty.touch()
        for path in (LCM, SAMPLES / "drive_Logger.0.log", self.large, packed, empty):
            with self.subTest(path.name):
                self.assert_same(path, f"{self.web}{path}")
                self.assert_same(path, self.upload(path))

    def test_prefixes_are_folders(self):
        self.assert_same(SAMPLES / "meters", self.upload(SAMPLES / "meters") + "/")
        streams = sorted({it.parent for it in (FAULTS / "osiris").rglob("*.segment")})
        self.assertTrue(streams)
        for stream in streams:
            with self.subTest(stream):
                self.assert_same(stream, self.upload(stream))
        self.assert_refused("no such object or prefix", "verify", "s3://logs/nothing")

    def test_requests_are_tried_again(self):
        faults = {0: "drop", 2: "cut", 3: "delay", 4: "drop", 5: "cut"}
        with servers.proxy(self.web_port, faults.get) as port:
            self.assert_same(self.large, f"http://127.0.0.1:{port}{self.large}")
        with servers.proxy(self.s3_port, faults.get) as port:
            self.assert_same(self.large, self.upload(self.large), port)

    def test_a_change_is_an_error(self):
        def write(number):
            if number in (0, 2):
                self.s3.put_object(Bucket="logs", Key="live", Body=lcm_log(300, 10_000, number))

        with servers.proxy(self.s3_port, write) as port:
            self.assert_refused("changed", "verify", "s3://logs/live", port=port)

    def test_ranges_are_needed(self):
        self.assert_refused("ignores ranges", "verify", f"{self.web}/rangeless{LCM}")

    def test_a_url_is_not_followed(self):
        self.assert_refused("can be followed", "cat", "--follow", f"{self.web}{LCM}")

    def test_secrets_are_sent_and_not_shown(self):
        signed, index = f"{self.web}/signed{LCM}?signature=hush", self.work / "index"
        for words in (["info"], ["index", "--index", index], ["info", "--json"]):
            status, output, messages = self.maplog(*words, signed)
            self.assertEqual(status, 0, messages)
            self.assertNotIn("hush", output + messages)
        self.assertNotIn(b"hush", index.read_bytes())
        self.assert_refused("denies access", "info", signed + "hush")
        self.assert_refused("400", "info", f"{self.web}/echo/log?hush")
        self.assert_refused("refused", "info", f"http://127.0.0.1:{servers.free_port()}/log?hush")
        self.assert_refused("password", "info", self.web.replace("//", "//me:hush@") + "/log")
        self.assert_refused("password", "info", "s3://me:hush/hush@logs/log")
        self.assert_refused("no record", "get", signed, 10**9)
        self.assert_refused("written to", "index", LCM, "--index", signed)
        absent = f"{self.web}/signed{self.work}/absent?signature=hush"
        messages = self.maplog("info", LCM, "--index", absent)[2]
        self.assertIn("absent: there is no such index", messages)

    def indexed(self):
        """A log of small records, whose index is larger than a MiB, and the flag for that."""
        log, url = self.work / "many.lcmlog", f"{self.web}{self.work}/many.lcmlog"
        if not log.exists():
            dice, header = random.Random(3), struct.Struct(">Iqqii")
            shapes = [(dice.randbytes(2), bytes(dice.randrange(3))) for _ in range(10_000)]
            events = (header.pack(0xEDA1DA01, 0, 0, 2, len(it)) + name + it for name, it in shapes)
            log.write_bytes(b"".join(events) * 50)
            status, output, _ = self.maplog("index", url, "--index", "s3://logs/many.mlix")
            self.assertEqual(status, 0)
            self.assertIn("built: 500,000 records in s3://logs/many.mlix", output)
        return log, "--index=s3://logs/many.mlix"

    def test_an_index_spares_fetching_the_log(self):
        (log, index), sent = self.indexed(), []
        self.assertGreater(
            self.s3.head_object(Bucket="logs", Key="many.mlix")["ContentLength"], MIB
        )
        with (
            servers.proxy(self.web_port, sent=sent) as web,
            servers.proxy(self.s3_port, sent=sent) as s3,
        ):
            url = f"http://127.0.0.1:{web}{log}"
            found = self.maplog("get", url, 333_333, index, port=s3)
        self.assertEqual(found, self.maplog("get", log, 333_333))
        self.assertLess(sum(sent), MIB)

    def test_a_lookup_that_cannot_fetch_is_an_error(self):
        log, index = self.indexed()
        for words in (["get", "--", "URL", 333_333], ["cat", "--tail=2", "URL"], ["cat", "URL"]):
            # Opening takes three requests.
            with servers.proxy(self.web_port, lambda it: "deny" if it > 2 else None) as port:
                url = f"http://127.0.0.1:{port}{log}"
                found = self.maplog(index, *(url if it == "URL" else it for it in words))
            self.assertEqual(found[:2], (1, ""))
            self.assertTrue(found[2].startswith(f"error: {url}: the server denies"), found)

    def test_export(self):
        def stored(key):
            return self.s3.get_object(Bucket="logs", Key=key)["Body"].read()

        in_parts = self.work / "parts.lcmlog"
        in_parts.write_bytes(lcm_log(40, 1 << 20, seed=2))
        for log, name in ((LCM, "drive.csv"), (in_parts, "parts.arrow")):
            for output in (self.work / name, f"s3://logs/out/{name}"):
                self.assertEqual(self.maplog("export", log, "-o", output)[0], 0)
            self.assertTrue(stored(f"out/{name}") == (self.work / name).read_bytes())
        again = ("export", LCM, "-o", "s3://logs/out/drive.csv")
        self.assert_refused("exists", *again)
        self.assertEqual(self.maplog(*again, "--force")[0], 0)

        decoded = ("export", SAMPLES / "drive_Logger.0.log", "--decode", "-o")
        for output in (self.work / "tables", "s3://logs/tables/"):
            self.assertEqual(self.maplog(*decoded, output)[0], 0)
        tables = list((self.work / "tables").iterdir())
        self.assertGreater(len(tables), 1)
        for table in tables:
            self.assertTrue(stored(f"tables/{table.name}") == table.read_bytes())
