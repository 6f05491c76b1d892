"""Prints the tasks that the Spark source plans for a log, and the bytes that the driver and they read.

It calls the source as Spark does. The log leaves the page cache before each step, so that what the
system then fetches for the process is all that the step reads, with any read-ahead.
"""

import os
import pickle
import sys
from pathlib import Path

import maplog
from maplog.spark import DataSource


def fetched() -> int:
    lines = Path("/proc/self/io").read_text().splitlines()
    return int(dict(line.split(": ") for line in lines)["read_bytes"])


def evict(path: str) -> int:
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return fetched()


def main(path: str, index: str, partition_size: str) -> None:
    with maplog.open(path, index=index) as log:
        records = len(log)
        log.store_index()
    source = DataSource({"path": path, "index": index, "partition_size": partition_size})
    # Loads whatever Python imports on the way.
    source.schema()

    before = evict(path)
    reader = source.reader(source.schema())  # type: ignore[arg-type]
    partitions = [pickle.dumps(it) for it in reader.partitions()]
    by_driver, by_tasks, rows = fetched() - before, 0, 0
    for partition in partitions:
        before = evict(path)
        rows += sum(map(len, reader.read(pickle.loads(partition))))
        by_tasks += fetched() - before
    if rows != records:
        sys.exit(f"the tasks gave {rows} rows for {records} records")
    print(len(partitions), by_driver, by_tasks)


main(*sys.argv[1:])
