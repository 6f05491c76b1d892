"""Keeping the output of a split that was opened alone away from the rest of its log."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

# A split carries so many of the log's paths. Of more, it carries the folder that they share.
MOST_PATHS = 16


class WholeLog(NamedTuple):
    """Where a log lies."""

    paths: tuple[Path, ...]
    # Whether a folder among them is the log's own, and not just one that holds its files.
    is_exact: bool

    @classmethod
    def at(cls, paths: Iterable[object]) -> "WholeLog":
        local = tuple(it.resolve() for it in paths if isinstance(it, Path))
        if len(local) <= MOST_PATHS:
            return cls(local, True)
        return cls((Path(os.path.commonpath(local)),), False)

    def check_output(self, output: str) -> None:
        real = Path(output).resolve()
        if output == "-" or not (self.is_exact or real.exists()):
            return
        for path in self.paths:
            is_sidecar = path.suffix == ".segment" and real == path.with_suffix(".index")
            if is_sidecar or real.is_relative_to(path) or path.is_relative_to(real):
                raise OSError(f"{output}: will not replace or add to the log of this split")
