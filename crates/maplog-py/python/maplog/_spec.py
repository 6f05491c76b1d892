"""Plain, picklable descriptions of a log and of a query, which native code reads."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

OnePath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Paths: TypeAlias = OnePath | Iterable[OnePath]
# The path, bytes, record numbers, context and mark.
SplitFields: TypeAlias = tuple[Path, tuple[int, int], tuple[int, int], list[int], int]

LOWEST, HIGHEST = -(2**63), 2**63 - 1


@dataclass(frozen=True)
class Options:
    paths: tuple[Path, ...]
    format: str | None
    types: tuple[Path, ...]
    strict: bool
    index_file: Path | None
    uses_index_file: bool
    mmap: bool
    seek: bool
    threads: int | None
    split_size: int | None
    limits: Mapping[str, int]
    salvage: bool = False
    # Pairs of a stream and a type's name.
    stream_types: tuple[tuple[bytes, str], ...] = ()
    # Whether some paths were copies of file objects, which are gone and cannot be opened again.
    has_copies: bool = False


@dataclass(frozen=True)
class Selection:
    globs: tuple[str, ...] = ()
    names: tuple[bytes, ...] = ()
    regexes: tuple[str, ...] = ()
    checks_streams: bool = True
    time_ns: tuple[int, int] | None = None
    sequence: tuple[int, int] | None = None
    filter_values: tuple[bytes, ...] = ()
    match_unfiltered: bool = False
    head: int | None = None
    tail: int | None = None
    by_time: bool = False
    reverse: bool = False
    split: SplitFields | None = None


def absolute(paths: Paths) -> tuple[Path, ...]:
    """Paths that mean the same with another working or home folder. `-` stays itself."""
    if hasattr(paths, "read") and not isinstance(paths, os.PathLike):
        raise TypeError("only a log can be a file object; types and an index need a path")
    each = [paths] if isinstance(paths, str | bytes | os.PathLike) else paths
    expanded = (os.path.expanduser(os.fsdecode(it)) for it in each)
    return tuple(Path(it) if it == "-" else Path(it).absolute() for it in expanded)


def included(first: int | None, last: int | None) -> tuple[int, int]:
    """A range with both ends included, cut to 64 bits. `None` leaves an end open."""
    first = LOWEST if first is None else max(first, LOWEST)
    last = HIGHEST if last is None else min(last, HIGHEST)
    return (first, last) if first <= last else (1, 0)
