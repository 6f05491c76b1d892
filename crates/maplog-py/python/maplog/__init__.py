"""Read huge LevelDB, RabbitMQ stream, LCM and pocolog logs with zero copies, in parallel.

Start with `maplog.open`. Logs and queries can be handed to pyarrow, Polars and DuckDB as they are;
`scan_polars` is a lazy frame, and `maplog.spark` is a Spark data source.
"""

from maplog._chart import Chart
from maplog._errors import Damage, DamageError, DamageWarning, DecodeError
from maplog._log import Log, Stream, open
from maplog._maplog import VERSION as _VERSION
from maplog._maplog import Record
from maplog._partition import Partition
from maplog._polars import scan_polars
from maplog._query import ArrowStream, Query, Split
from maplog._results import Exported, Report, Written
from maplog._runs import Run, WandbRun

__version__ = _VERSION
__all__ = [
    "ArrowStream",
    "Chart",
    "Damage",
    "DamageError",
    "DamageWarning",
    "DecodeError",
    "Exported",
    "Log",
    "Partition",
    "Query",
    "Record",
    "Report",
    "Run",
    "Split",
    "Stream",
    "WandbRun",
    "Written",
    "open",
    "scan_polars",
]
