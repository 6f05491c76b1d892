"""Python's arguments as the text of the library's selection settings."""

import operator
from collections.abc import Iterable
from datetime import timedelta
from typing import TypeAlias, TypeVar

Name = TypeVar("Name", bound=str | bytes)
Setting: TypeAlias = tuple[str, str | bytes]

LOWEST, HIGHEST = -(2**63), 2**63 - 1


def as_tuple(names: Name | Iterable[Name] | None) -> tuple[Name, ...]:
    if names is None:
        return ()
    return (names,) if isinstance(names, str | bytes) else tuple(names)


def range_text(first: int | None, last: int | None) -> str:
    """A range with both ends included, cut to 64 bits. `None` leaves an end open."""
    first = LOWEST if first is None else max(operator.index(first), LOWEST)
    last = HIGHEST if last is None else min(operator.index(last), HIGHEST)
    return f"{first}..={last}" if first <= last else "0..0"


def every_text(step: int | timedelta | str) -> str:
    if isinstance(step, timedelta):
        return f"{step // timedelta(microseconds=1)}us"
    return step if isinstance(step, str) else str(operator.index(step))


def sequence_text(numbers: range | slice | int) -> str:
    if not isinstance(numbers, range | slice):
        return range_text(numbers, numbers)
    if numbers.step not in (None, 1):
        raise ValueError("a range of sequence numbers can have no step")
    return range_text(numbers.start, None if numbers.stop is None else numbers.stop - 1)
