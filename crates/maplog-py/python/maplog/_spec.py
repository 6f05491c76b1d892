"""A plain, picklable description of how to open a log, which native code reads."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, cast

from maplog._urls import StorageOptions, Url, is_url

OnePath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Paths: TypeAlias = OnePath | Iterable[OnePath]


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
    zcm_byte_order: str | None = None
    engine: str | None = None
    # If the paths are some files of a larger log, what that log knew of each.
    placements: tuple[bytes, ...] | None = None
    # Whether only the start of each file is wanted, to plan by.
    is_outline: bool = False
    # Whether a URL is fetched only as it is read.
    is_lazy: bool = False
    storage_options: StorageOptions | None = None


def absolute(paths: Paths) -> tuple[Path, ...]:
    """Paths that mean the same with another working or home folder. `-` stays itself."""
    if hasattr(paths, "read") and not isinstance(paths, os.PathLike):
        raise TypeError("only a log can be a file object; types and an index need a path")
    each = [paths] if isinstance(paths, str | bytes | os.PathLike) else paths
    expanded = (os.path.expanduser(os.fsdecode(it)) for it in each)
    return tuple(map(_absolute, expanded))


def _absolute(path: str) -> Path:
    if is_url(path):
        return cast(Path, Url(path))
    return Path(path) if path == "-" else Path(path).absolute()


def output_path(path: OnePath) -> str:
    """It stays text, as a `Path` would drop the last `/`, which asks for a folder."""
    return os.path.expanduser(os.fsdecode(path))
