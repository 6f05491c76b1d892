"""`polars_parquet.py FILE` has Polars write the table in FILE again, beside it.

It prints the rows, and the seconds that the writing alone took.
"""

import sys
import time
from pathlib import Path

import polars as pl


def main() -> None:
    path = Path(sys.argv[1])
    table = pl.read_parquet(path)
    start = time.perf_counter()
    table.write_parquet(path.with_suffix(".polars"), compression="snappy")
    print(len(table), time.perf_counter() - start)


if __name__ == "__main__":
    main()
