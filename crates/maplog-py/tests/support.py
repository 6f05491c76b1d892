"""Samples, and small logs made on the spot."""

import hashlib
import json
import os
import struct
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
DATA = ROOT / "examples/data"
FIXTURES = ROOT / "crates/maplog/tests/fixtures"
FAULTS = ROOT / "crates/maplog/tests/faults"
LCM, TYPES = DATA / "drive.lcmlog", DATA / "types"
POCOLOG, OSIRIS, LEVELDB = DATA / "drive_Logger.0.log", DATA / "meters", DATA / "000008.log"
SAMPLES = [LCM, POCOLOG, OSIRIS, LEVELDB]


def cases(having="expected.tsv"):
    """The fixtures, and the cases under MAPLOG_CORPUS, that have a file of that name."""
    roots = [FIXTURES, *filter(None, [os.environ.get("MAPLOG_CORPUS")])]
    return [path.parent for root in roots for path in sorted(Path(root).glob(f"*/*/{having}"))]


def name_of(path):
    return "/".join(path.parts[-2:])


def about(case):
    return json.loads((case / "case.json").read_bytes())


def lines(path):
    return [line for line in path.read_bytes().decode(errors="replace").split("\n") if line]


def listing(stream, sequence, time_ns, payload):
    """A line of expected.tsv."""
    fields = ["-" if it is None else str(it) for it in (stream, sequence, time_ns, len(payload))]
    return "\t".join([*fields, hashlib.sha256(payload).hexdigest()[:16]])


def event(number, channel=b"A", payload=b"payload"):
    header = struct.pack(">IqqII", 0xEDA1DA01, number, number, len(channel), len(payload))
    return header + channel + payload


def command(*words):
    done = subprocess.run(
        [sys.executable, "-m", "maplog", *map(str, words)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def values(*words):
    return [
        json.loads(line)["value"]
        for line in command("cat", "--decode", "--output", "jsonl", *words).split("\n")
        if line
    ]


def plain(value):
    """A value as JSON has it."""
    if isinstance(value, dict):
        return {key: plain(it) for key, it in value.items()}
    if isinstance(value, list):
        return [plain(it) for it in value]
    if isinstance(value, float) and value - value != 0:
        return json.dumps(value)
    return value


def snippets(opening):
    """The manual's fenced blocks that start with `opening`, without it."""
    pages = [
        ROOT / "README.md",
        ROOT / "crates/maplog-py/README.md",
        *sorted(ROOT.glob("docs/*.md")),
    ]
    blocks = [block for page in pages for block in page.read_text().split("```")[1::2]]
    return [it.removeprefix(opening) for it in blocks if it.startswith(opening)]


def assert_same_table(table, expected):
    assert table.schema == expected.schema
    for name, ours, theirs in zip(table.column_names, table.columns, expected.columns, strict=True):
        # NaN equals nothing, but prints alike.
        assert ours.equals(theirs) or repr(ours.to_pylist()) == repr(theirs.to_pylist()), name
