"""Finding the streams and times in a Polars predicate.

Polars has no stable way to look into an expression, so a form that is not recognised gives no hint.
That costs speed and never a row.
"""

import json
from collections.abc import Set
from functools import reduce
from operator import and_, or_
from typing import Any

import polars as pl

from maplog._hints import Hint

MIRRORED = {"Eq": "Eq", "Lt": "Gt", "LtEq": "GtEq", "Gt": "Lt", "GtEq": "LtEq"}
NANOSECONDS = {"ns": 1, "us": 1_000, "ms": 1_000_000}


def hint_of(predicate: pl.Expr, columns: Set[str]) -> Hint:
    """`columns` are those of `stream` and `time` that are the records' own, and no payload's."""
    try:
        return _hint(predicate, columns)
    except (pl.exceptions.PolarsError, LookupError, TypeError, ValueError, RecursionError):
        return Hint()


def _tree(expression: pl.Expr) -> Any:
    return json.loads(expression.meta.serialize(format="json"))


def _operator(tree: Any) -> str | None:
    if "BinaryExpr" in tree:
        return str(tree["BinaryExpr"]["op"])
    function = tree["Function"]["function"] if "Function" in tree else {}
    test = function.get("Boolean") if isinstance(function, dict) else None
    return next(iter(test)) if isinstance(test, dict) else test


def _hint(expression: pl.Expr, columns: Set[str]) -> Hint:
    operator, operands = _operator(_tree(expression)), expression.meta.pop()[::-1]
    if operator in ("And", "LogicalAnd", "AllHorizontal"):
        return reduce(and_, (_hint(it, columns) for it in operands))
    if operator in ("Or", "LogicalOr", "AnyHorizontal"):
        return reduce(or_, (_hint(it, columns) for it in operands))
    if operator in MIRRORED and not operands[0].meta.root_names():
        operator, operands = MIRRORED[operator], operands[::-1]
    if operator is None or len(operands) < 2 or any(it.meta.root_names() for it in operands[1:]):
        return Hint()
    tested, values = _tree(operands[0]), [pl.select(it).to_series() for it in operands[1:]]
    if tested == {"Column": "stream"} and "stream" in columns and operator in ("Eq", "IsIn"):
        names = values[0].to_list()
        return Hint.of_streams(names[0] if isinstance(values[0].dtype, pl.List) else names)
    if _without_cast(tested) == {"Column": "time"} and "time" in columns:
        return _time_hint(operator, values)
    return Hint()


def _without_cast(tree: Any) -> Any:
    """Polars compares with a coarser time by casting the column to its unit."""
    is_to_time = "Cast" in tree and "Datetime" in json.dumps(tree["Cast"]["dtype"])
    return tree["Cast"]["expr"] if is_to_time else tree


def _time_hint(operator: str, values: list[pl.Series]) -> Hint:
    times = []
    for it in values:
        if not isinstance(it.dtype, pl.Datetime) or it.len() != 1 or it.null_count():
            return Hint()
        times.append(it.to_physical().item() * NANOSECONDS[it.dtype.time_unit])
    # The margin covers any cast, and makes it needless to tell open ends from closed ones.
    since, until = (
        Hint(first_ns=times[0] - NANOSECONDS["ms"]),
        Hint(last_ns=times[-1] + NANOSECONDS["ms"]),
    )
    both = since & until
    hints = {"Gt": since, "GtEq": since, "Lt": until, "LtEq": until, "Eq": both, "IsBetween": both}
    return hints.get(operator, Hint())
