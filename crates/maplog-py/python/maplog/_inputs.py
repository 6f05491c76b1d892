"""From what `open` is given to paths. Only a file can be mapped, so a file object is copied to one."""

import io
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol, TypeAlias

from maplog._spec import OnePath, absolute

BLOCK = 1 << 20
LONGEST_NAME = 255


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


Inputs: TypeAlias = OnePath | BinaryFile | Iterable[OnePath | BinaryFile]


class Copies:
    """The copies of file objects. They are removed once they are mapped, so none is left behind."""

    def __init__(self, limit: int) -> None:
        self._room = self._limit = limit
        self._folders: list[tempfile.TemporaryDirectory[str]] = []

    def __bool__(self) -> bool:
        return bool(self._folders)

    def paths_of(self, inputs: Inputs) -> tuple[Path, ...]:
        """An absolute path for each input."""
        if isinstance(inputs, bytearray | memoryview):
            raise TypeError("to open a log that is in memory, wrap it in io.BytesIO")
        if isinstance(inputs, str | bytes | os.PathLike) or hasattr(inputs, "read"):
            return (self._path_of(inputs),)  # type: ignore[arg-type]
        return tuple(map(self._path_of, inputs))

    def remove(self) -> None:
        for folder in self._folders:
            folder.cleanup()

    def _path_of(self, given: OnePath | BinaryFile) -> Path:
        if isinstance(given, str | bytes | os.PathLike):
            return absolute(given)[0]
        if not hasattr(given, "read"):
            raise TypeError(f"a {type(given).__name__} is neither a path nor a binary file object")
        # Reading nothing tells the mode, where reading text could fail on the first byte.
        if isinstance(given.read(0), str):
            raise TypeError(f'{_name_of(given)} is open as text; open it in the mode "rb"')
        return _path_behind(given) or self._copy(given)

    def _copy(self, file: BinaryFile) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="maplog-", ignore_cleanup_errors=True)
        self._folders.append(folder)
        # Some formats take a number or a kind of log from the name.
        path = Path(folder.name, _name_of(file)).absolute()
        with path.open("xb") as copy:
            while block := file.read(BLOCK):
                self._room -= len(block)
                if self._room < 0:
                    raise ValueError(
                        f"{path.name}: copying it takes more than {self._limit} bytes; "
                        'raise that with limits={"spooled_bytes": ...}'
                    )
                copy.write(block)
            if block is None:
                raise BlockingIOError(f"{path.name} is not blocking, and has not ended")
            if copy.tell() == 0 and _position(file):
                raise ValueError(f"{path.name} is at its end; call seek(0) to read it all")
        return path


def _path_behind(file: BinaryFile) -> Path | None:
    """The path of a regular file that `file` would give whole and as it is."""
    is_buffered = type(file) in (io.BufferedReader, io.BufferedRandom)
    raw = getattr(file, "raw", None) if is_buffered else file
    if type(raw) is not io.FileIO or isinstance(raw.name, int) or _position(file) != 0:
        return None
    path = Path(os.fsdecode(raw.name)).absolute()
    try:
        is_same = path.is_file() and os.path.samestat(path.stat(), os.fstat(raw.fileno()))
    except OSError:
        return None
    return path if is_same else None


def _position(file: BinaryFile) -> int | None:
    try:
        return int(file.tell())  # type: ignore[attr-defined]
    except (AttributeError, OSError):
        return None


def _name_of(file: BinaryFile) -> str:
    """A name that is safe for a file: the last part of the object's own, or else its class's."""
    name = getattr(file, "name", None)
    name = Path(os.fsdecode(name)).name if isinstance(name, str | bytes | os.PathLike) else ""
    is_usable = name not in ("", "..") and name.isprintable() and len(name.encode()) <= LONGEST_NAME
    return name if is_usable else type(file).__name__
