"""Spark looks for a `DefaultSource` in each installed package whose name starts with `pyspark_`."""

# Spark imports this in every session, so a missing extra must not break other sources.
try:
    from maplog.spark import DataSource as DefaultSource
except ImportError:
    pass
else:
    __all__ = ["DefaultSource"]
