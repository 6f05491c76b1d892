"""Plans a log at a URL as Spark's driver does, or reads that plan as its tasks do."""

import pickle
import sys
from pathlib import Path

from maplog.spark import DataSource


def main(step: str, plan: str, url: str, index: str, partition_size: str, records: str) -> None:
    if step == "plan":
        source = DataSource({"path": url, "index": index, "partition_size": partition_size})
        reader = source.reader(source.schema())  # type: ignore[arg-type]
        Path(plan).write_bytes(pickle.dumps((reader, reader.partitions())))
        return
    reader, partitions = pickle.loads(Path(plan).read_bytes())
    rows = sum(len(batch) for it in partitions for batch in reader.read(it))
    if rows != int(records):
        sys.exit(f"the tasks gave {rows} rows for {records} records")


main(*sys.argv[1:])
