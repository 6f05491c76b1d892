"""Between Python's times and nanoseconds since 1970 UTC."""

from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from numbers import Integral
from typing import TypeAlias

Time: TypeAlias = datetime | date | timedelta | int | str

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)


def from_microseconds(microseconds: int) -> datetime:
    return EPOCH + microseconds * MICROSECOND


def to_nanoseconds(time: Time, resolve: Callable[[str], int]) -> int:
    """`resolve` reads a time as the command's `--start` does."""
    if isinstance(time, str):
        return resolve(time)
    if isinstance(time, timedelta):
        return resolve(f"{time // MICROSECOND:+}us")
    if isinstance(time, datetime):
        aware = time.replace(tzinfo=UTC) if time.utcoffset() is None else time
        # A pandas Timestamp is a datetime with a finer part.
        return (aware - EPOCH) // MICROSECOND * 1000 + getattr(time, "nanosecond", 0)
    if isinstance(time, date):
        return to_nanoseconds(datetime(time.year, time.month, time.day), resolve)
    if type(time).__name__ == "datetime64":
        return resolve(str(time))
    if isinstance(time, Integral):
        return int(time)
    raise TypeError(
        f"{time!r} is no time: use a datetime, a timedelta, text, or nanoseconds as an int"
    )
