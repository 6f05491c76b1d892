"""Between Python's times and the library's."""

from datetime import UTC, date, datetime, timedelta
from numbers import Integral
from typing import TypeAlias

Time: TypeAlias = datetime | date | timedelta | int | str

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
# Nanoseconds that the library can still parse, and that lie beyond any log.
FARTHEST = 10**30


def from_microseconds(microseconds: int) -> datetime:
    return EPOCH + microseconds * MICROSECOND


def to_text(time: Time) -> str:
    """The time as the command's `--start` takes it."""
    if isinstance(time, str):
        return time
    if isinstance(time, timedelta):
        return f"{time // MICROSECOND:+}us"
    if isinstance(time, datetime):
        aware = time.replace(tzinfo=UTC) if time.utcoffset() is None else time
        # A pandas Timestamp is a datetime with a finer part.
        return to_text((aware - EPOCH) // MICROSECOND * 1000 + getattr(time, "nanosecond", 0))
    if isinstance(time, date):
        return to_text(datetime(time.year, time.month, time.day))
    if type(time).__name__ == "datetime64":
        return str(time)
    if isinstance(time, Integral):
        return f"@{min(max(int(time), -FARTHEST), FARTHEST)}ns"
    raise TypeError(
        f"{time!r} is no time: use a datetime, a timedelta, text, or nanoseconds as an int"
    )
