"""`--where` keeps what DuckDB's WHERE keeps of the whole tidy table.

MAPLOG_CASES sets how many expressions are tried on each log, and MAPLOG_SEED which.
"""

import contextlib
import datetime
import json
import os
import random
import subprocess
import sys

import duckdb
import pyarrow as pa
import pyarrow.parquet
import pytest
from support import FAULTS, FIXTURES, LCM, LEVELDB, OSIRIS, POCOLOG, TYPES, about, command, name_of

import maplog

CASES = int(os.environ.get("MAPLOG_CASES", 25))
SEED = int(os.environ.get("MAPLOG_SEED", 0))
COMPARISONS = ["=", "<>", "<", "<=", ">", ">="]


def fixture(name):
    case = FIXTURES / name
    types = ["--types", case / "types"] if (case / "types").is_dir() else []
    return [case / about(case)["open"], *types]


LOGS = [
    [LCM, "--types", TYPES],
    [POCOLOG],
    [POCOLOG, "--clock", "real"],
    [OSIRIS],
    [LEVELDB],
    [FAULTS / "leveldb/wandb-dotted-names/run.wandb"],
    fixture("lcm/python-all-types"),
    fixture("pocolog/logger-all-types"),
    fixture("osiris/amqp10_types"),
    fixture("leveldb/rocksdb-transactions"),
    fixture("leveldb/wandb-truncated"),
]


def kind_of(of):
    for kind, tests in {
        "number": [pa.types.is_integer, pa.types.is_floating],
        "text": [pa.types.is_string],
        "bytes": [pa.types.is_binary, pa.types.is_binary_view, pa.types.is_fixed_size_binary],
        "time": [pa.types.is_timestamp],
        "bool": [pa.types.is_boolean],
    }.items():
        if any(test(of) for test in tests):
            return kind
    return None


def quoted(text, mark="'"):
    return mark + text.replace(mark, mark * 2) + mark


class Expressions:
    """Random expressions over a table's columns, with literals from among their values."""

    def __init__(self, table, dice):
        self.dice, self.columns = dice, {}
        for name, column in zip(table.column_names, table.columns, strict=True):
            kind = kind_of(column.type)
            if kind == "time":
                nanos = {"ms": 10**6, "us": 10**3, "ns": 1}[column.type.unit]
                values = [it * nanos for it in column.cast(pa.int64()).drop_null().to_pylist()]
                values = [it for it in values if 0 <= it < 2**62]
            else:
                values = column.drop_null().to_pylist() if kind else []
            if kind == "text":
                # A column whose values have no one type holds their JSON.
                values = (
                    [] if all(map(is_json, values)) else [it for it in values if "\0" not in it]
                )
            values = [it for it in values if not isinstance(it, str | bytes) or len(it) < 300]
            if values:
                self.columns.setdefault(kind, []).append((quoted(name, '"'), values))

    def condition(self, depth=2):
        if depth == 0 or self.dice.random() < 0.4:
            return self.test()
        left, right = self.condition(depth - 1), self.condition(depth - 1)
        forms = ["{} and {}", "{} or {}", "({}) and ({})", "not {} or {}", "not ({} and {})"]
        return self.dice.choice(forms).format(left, right)

    def test(self):
        pick = self.dice.choice
        kind = pick([*self.columns, "number"])
        name, values = pick(self.columns[kind])
        one, two, three = (self.literal(kind, pick(values)) for _ in range(3))
        comparison, maybe_not = pick(COMPARISONS), pick(["", "not "])
        tests = [
            f"{name} {comparison} {one}",
            f"{one} {comparison} {name}",
            f"{name} {maybe_not}between {one} and {two}",
            f"{name} {maybe_not}in ({one}, {two}, {pick([three, three, 'null'])})",
            f"{name} is {maybe_not}null",
            f"{name} {comparison} {pick(self.columns[kind])[0]}",
        ]
        if kind == "number":
            tests += [f"{self.sum(2)} {comparison} {pick([one, self.sum(1)])}" for _ in range(3)]
        if kind == "text":
            tests += [f"{name} {maybe_not}like {self.pattern(pick(values))}"] * 3
        if kind == "bool":
            tests += [name, f"{name} is {maybe_not}{pick(['true', 'false'])}"]
        return pick(tests)

    def sum(self, depth):
        pick = self.dice.choice
        column = pick(self.columns["number"])[0]
        if depth == 0:
            return pick([column, column, "3", "0.1", "2.5", "1e-1", "-7"])
        operation = f"{self.sum(depth - 1)} {pick('+-*/%')} {self.sum(0)}"
        return pick([operation, f"({operation})", f"abs({operation})", f"{column} / 0"])

    def pattern(self, text):
        edits = [self.dice.choice([it, it, it, "_", "%"]) for it in text[:8]]
        return quoted("".join(edits) + self.dice.choice(["", "%", "%"]))

    def literal(self, kind, value):
        pick = self.dice.choice
        if kind == "text":
            return quoted(pick([value, value[: len(value) // 2]]))
        if kind == "bytes":
            return quoted("".join(f"\\x{byte:02X}" for byte in value))
        if kind == "time":
            whole = datetime.datetime.fromtimestamp(value // 10**9, datetime.UTC)
            text = quoted(f"{whole:%Y-%m-%d %H:%M:%S}.{value % 10**9 // 1000:06}")
            return pick([text, f"timestamp {text}"])
        if kind == "bool":
            return str(value)
        if value - value != 0:
            return f"'{value}'::double"
        if isinstance(value, int):
            return pick([f"{value}", f"{value}", f"{value + 1}", f"{value}.5", f"{value}e0"])
        return pick([repr(value), f"{value:.7g}", f"{value:.3g}", f"{value:.17e}"])


def is_json(text):
    try:
        json.loads(text)
    except ValueError:
        return False
    return True


def kept(words, expression, dice):
    """The numbers of the records that the command keeps."""
    words = ["cat", *words, "--output", "jsonl", "--payload", "none", f"--where={expression}"]
    words += ["--split-size", dice.choice([3000, 2 << 20]), "--threads", dice.choice([1, 3])]
    done = subprocess.run([sys.executable, "-m", "maplog", *map(str, words)], capture_output=True)
    assert done.returncode in (0, 3), (expression, done.stderr)
    return {json.loads(line)["index"] for line in done.stdout.split(b"\n") if line}


def export(words, path):
    done = subprocess.run(
        [sys.executable, "-m", "maplog", "export", *map(str, words), "--tidy", "-o", path],
        capture_output=True,
    )
    assert done.returncode in (0, 3), done.stderr
    return pyarrow.parquet.read_table(path)


@pytest.mark.parametrize("words", LOGS, ids=lambda words: name_of(words[0]))
def test_where_keeps_what_duckdb_keeps(tmp_path, words):
    table = export(words, tmp_path / "all.parquet")
    database = duckdb.connect()
    database.execute("set timezone = 'UTC'")
    database.register("source", table)
    # Filters are then DuckDB's own, and not handed to pyarrow.
    database.execute("create table tidy as from source")
    with_rows, dice = set(table["index"].to_pylist()), random.Random(SEED)
    expressions, compared, telling = Expressions(table, dice), 0, 0
    while compared < CASES:
        expression = expressions.condition()
        try:
            rows = database.execute(f'select "index" from tidy where {expression}').fetchall()
        except (duckdb.DataError, duckdb.InvalidInputException):
            # It stops at an overflow of a narrow type, where maplog goes on in a wider one.
            continue
        expected = {index for (index,) in rows}
        assert kept(words, expression, dice) & with_rows == expected, expression
        compared, telling = compared + 1, telling + (set() < expected < with_rows)
    assert telling > 0


def test_an_export_holds_the_rows_that_pass(tmp_path):
    words = [LCM, "--types", TYPES, "--stream", "POSE"]
    table = export(words, tmp_path / "all.parquet")
    some = export([*words, "--where", "position[0] > 10"], tmp_path / "some.parquet")
    assert some.to_pylist() == [row for row in table.to_pylist() if row["position[0]"] > 10]
    assert command("verify", *words, "--where", "position[0] > 10").startswith(f"ok: {len(some)} ")


@pytest.mark.parametrize("path", [LEVELDB, fixture("leveldb/rocksdb-transactions")[0]], ids=name_of)
def test_a_table_of_operations_holds_only_those_that_pass(path):
    log = maplog.open(path)
    table, database = log.to_arrow(), duckdb.connect()
    database.register("source", table)
    database.execute("create table tidy as from source")
    expressions = Expressions(table, random.Random(SEED))
    for expression in [
        "op = 'put'",
        "sequence % 2 = 0",
        *(expressions.test() for _ in range(CASES)),
    ]:
        with contextlib.suppress(duckdb.DataError, duckdb.InvalidInputException):
            expected = database.execute(f"from tidy where {expression}").fetchall()
            rows = log.query(where=expression).to_arrow().to_pylist()
            # A selection without an entity has no column for one.
            found = [tuple(map(it.get, table.column_names)) for it in rows]
            assert found == expected, expression
