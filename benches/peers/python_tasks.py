"""`python_tasks.py TASK[:ARGUMENT] LOG` prints the records that the task saw, and its seconds."""

import sys
import time
from collections import Counter
from collections.abc import Callable

import demo
import duckdb
import lcm
import numpy as np
import polars  # noqa: F401 - scan_polars would import it while it is timed
import pyarrow as pa
import pyarrow.dataset  # noqa: F401 - DuckDB would import it while it is timed

import maplog

TYPES = "examples/data/types"


def lcm_loop(path: str) -> int:
    size = 0
    for event in lcm.EventLog(path):
        if event.channel and event.timestamp:
            size += len(event.data)
    return size // 100


def loop(path: str) -> int:
    size = 0
    for record in maplog.open(path):
        if record.stream and record.time_ns:
            size += len(record.payload)
    return size // 100


def lcm_count(path: str) -> int:
    return Counter(event.channel for event in lcm.EventLog(path)).total()


def count(path: str) -> int:
    return Counter(record.stream for record in maplog.open(path)).total()


def pyarrow_count(path: str) -> int:
    streams = pa.table(maplog.open(path).arrow(columns="stream"))["stream"]
    return sum(streams.value_counts().field("counts").to_pylist())


def polars_count(path: str) -> int:
    return int(maplog.scan_polars(path).group_by("stream").len().collect()["len"].sum())


def duckdb_count(path: str) -> int:
    log = duckdb.from_arrow(maplog.open(path).arrow(columns="stream"))
    return sum(it for (it,) in log.aggregate("count(*)", "stream").fetchall())


def lcm_decode(path: str, name: str) -> int:
    decode, records = getattr(demo, name).decode, 0
    for event in lcm.EventLog(path):
        decode(event.data)
        records += 1
    return records


def lcm_columns(path: str, name: str) -> int:
    """A list for the time and for each outermost field. Nested values stay objects."""
    message_type, times = getattr(demo, name), []
    columns: dict[str, list[object]] = {field: [] for field in message_type.__slots__}
    appends = [(field, column.append) for field, column in columns.items()]
    for event in lcm.EventLog(path):
        message = message_type.decode(event.data)
        times.append(event.timestamp)
        for field, append in appends:
            append(getattr(message, field))
    return len(times)


def lcm_frames(path: str) -> int:
    messages = (demo.blob_t.decode(event.data) for event in lcm.EventLog(path))
    return sum(touch(np.frombuffer(it.data, np.uint8)) for it in messages)


def frames(path: str) -> int:
    values = (record.decode(tidy=True) for record in maplog.open(path, types=TYPES))
    return sum(touch(np.frombuffer(it["data"], np.uint8)) for it in values)


def touch(frame: np.ndarray) -> int:
    """Reads every pixel, so that a view does not win by being left alone. It counts 1."""
    return int(frame.reshape(480, 640, 3).max() > 0)


def nested_table(path: str) -> int:
    return len(pa.table(maplog.open(path, types=TYPES).arrow(decode=True)))


def tidy_frame(path: str) -> int:
    return len(maplog.open(path, types=TYPES).to_pandas())


def json_table(path: str) -> int:
    return len(maplog.open(path).to_arrow())


def duckdb_json_table(path: str) -> int:
    return len(duckdb.read_json(f"{path}.jsonl").to_arrow_table())


def main() -> None:
    # The engines import more at their first use, which is not timed.
    pa.table(maplog.open(sys.argv[2]).query(head=1))["stream"].value_counts()
    pa.table({"text": ["a"], "time": pa.array([0], pa.timestamp("ns", "UTC"))}).to_pandas()
    name, *arguments = sys.argv[1].split(":")
    task: Callable[..., int] = globals()[name]
    start = time.perf_counter()
    records = task(sys.argv[2], *arguments)
    print(records, time.perf_counter() - start)


if __name__ == "__main__":
    main()
