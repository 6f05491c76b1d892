"""Opening some of a log's files, such that they read as they do in the whole log."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from maplog._handle import Handle
from maplog._maplog import Planning, Selection
from maplog._spec import absolute
from maplog._urls import restored


class File(NamedTuple):
    path: Path
    placement: bytes
    size: int
    can_be_cut: bool
    kind: int | None
    groups: list[int]


class Files:
    """A log's files, which go by their places in it. Nothing is read."""

    def __init__(self, handle: Handle, selection: Selection) -> None:
        native = handle.native()
        plans = Planning.files(native, selection)
        self.all = [File(path, *it) for path, it in zip(native.files, plans, strict=True)]
        self._handle = handle
        self._groups: dict[int, list[int]] = defaultdict(list)
        self._smallest_of_kind: dict[int, int] = {}
        for place, file in sorted(enumerate(self.all), key=lambda it: it[1].size):
            for group in file.groups:
                self._groups[group].append(place)
            if file.kind is not None:
                self._smallest_of_kind.setdefault(file.kind, place)

    def needed_for(self, places: Iterable[int]) -> list[int]:
        """Those files, and any that decide how they are decoded or what the selection means."""
        needed = set(places)
        for group in {group for place in needed for group in self.all[place].groups}:
            needed.update(self._groups[group])
        kinds = {self.all[place].kind for place in needed}
        needed.update(place for kind, place in self._smallest_of_kind.items() if kind not in kinds)
        return sorted(needed)

    def size_of(self, places: Iterable[int]) -> int:
        return sum(self.all[place].size for place in places)

    def handle_of(self, places: list[int]) -> Handle:
        """A log of just those files."""
        return self._handle.with_options(
            paths=absolute(restored(self.all[place].path) for place in places),
            placements=tuple(self.all[place].placement for place in places),
            is_outline=False,
            is_lazy=True,
            index_file=None,
            uses_index_file=False,
        )
