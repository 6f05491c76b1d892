"""Spark's options, which are all text, as a log and a plan."""

import difflib
import json
from collections.abc import Mapping
from typing import get_args

from maplog._handle import Handle
from maplog._maplog import SETTINGS, Selection
from maplog._partition import Columns
from maplog._planning import Map, Plan
from maplog._runs import TableName
from maplog._sizes import bytes_in
from maplog._spec import Options as Opening
from maplog._spec import absolute

TABLES = ("records", "damage", *get_args(TableName))
# The source has its own `table`, and makes its own splits.
SELECTING = [it for it in SETTINGS if it not in ("table", "split")]
OWN = [
    *("path", "paths", "table", "columns", "decode", "tidy", "fields", "partition_size"),
    *("format", "types", "type", "zcm_byte_order", "engine", "strict", "salvage"),
    *("index", "mmap", "threads", "split_size", "limits"),
]
# What a user may well try, and why it is no option.
REFUSED = {
    "storage_options": "Spark shows options in its plans. Give the driver and the executors the "
    "store's environment variables instead",
    "pathglobfilter": "put the glob in the path instead",
    "recursivefilelookup": "the logs below a folder are read anyway",
}


class Options:
    """Checked options. A mistake is a `ValueError`, which never shows an unknown option's value."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given = {name.lower(): value for name, value in given.items()}
        for name in self._given:
            _check_known(name)
        self.table = self._given.get("table", "records")
        if self.table not in TABLES:
            raise ValueError(f"table must be one of {', '.join(TABLES)}, not {self.table!r}")

    def handle(self) -> Handle:
        """The log, which is not opened yet."""
        get = self._given.get
        paths = json.loads(get("paths", "[]")) + ([get("path")] if "path" in self._given else [])
        if not paths:
            raise ValueError("there is no path to open")
        index = get("index", "true")
        is_switch = index.lower() in ("true", "false")
        limits = self._pairs("limits", "inflated_bytes=4G")
        types = self._pairs("type", "POSE=pose_t")
        opening = Opening(
            paths=absolute(map(_local, paths)),
            format=get("format"),
            types=absolute(map(_local, self._list("types") or ())),
            strict=self._flag("strict", False),
            index_file=None if is_switch else absolute(_local(index))[0],
            uses_index_file=index.lower() != "false",
            mmap=self._flag("mmap", True),
            seek=True,
            threads=None,
            split_size=self._size("split_size"),
            limits={name: bytes_in(limit, name) for name, limit in limits},
            salvage=self._flag("salvage", False),
            stream_types=tuple((stream.encode(), name) for stream, name in types),
            zcm_byte_order=get("zcm_byte_order"),
            engine=get("engine"),
        )
        return Handle(opening)

    def plan(self, map: Map | None = None, columns: Columns | None = None) -> Plan:
        settings = [(name, self._given[name]) for name in SELECTING if name in self._given]
        if self.table != "records":
            settings.append(("table", self.table))
        threads = self._given.get("threads", "1")
        if not threads.isdecimal():
            raise ValueError(f"threads must be a whole number, not {threads!r}")
        size = self._size("partition_size") or 128 << 20
        selection, columns = Selection().plus(settings), columns or self.columns()
        # Spark already runs a task on each core, so `threads` is 1 by default.
        return Plan(self.handle(), selection, columns, size, map, int(threads))

    def columns(self) -> Columns:
        fields, is_tidy = self._list("fields"), self._flag("tidy", False)
        if fields is None and (self._flag("decode", False) or is_tidy):
            fields = ()
        return Columns(fields, is_tidy, self._list("columns"))

    def _flag(self, name: str, default: bool) -> bool:
        text = self._given.get(name, str(default)).lower()
        if text not in ("true", "false"):
            raise ValueError(f"{name} must be true or false, not {text!r}")
        return text == "true"

    def _size(self, name: str) -> int | None:
        return bytes_in(self._given[name], name) if name in self._given else None

    def _list(self, name: str) -> tuple[str, ...] | None:
        """Items with commas between, or a JSON list for items that hold commas."""
        text = self._given.get(name)
        if text is None:
            return None
        try:
            items = json.loads(text)
        except ValueError:
            items = None
        if isinstance(items, list) and all(isinstance(it, str) for it in items):
            return tuple(items)
        return tuple(it.strip() for it in text.split(","))

    def _pairs(self, name: str, example: str) -> list[tuple[str, str]]:
        pairs = [it.rpartition("=") for it in self._list(name) or ()]
        if not all(key and value for key, _, value in pairs):
            raise ValueError(f"{name} takes pairs such as {example}, with commas between")
        return [(key, value) for key, _, value in pairs]


def _check_known(name: str) -> None:
    known = [*OWN, *SELECTING]
    # Spark, its catalogs and its platforms add options of their own, with names of these kinds.
    if name in known or name.startswith(("spark.", "__")):
        return
    if name in REFUSED:
        raise ValueError(f"maplog does not take the option {name}: {REFUSED[name]}")
    shown = [it for it in known if not it.startswith("hint_")]
    nearest = difflib.get_close_matches(name, shown, n=3, cutoff=0)
    raise ValueError(f"maplog has no option {name!r}; the nearest are {', '.join(nearest)}")


def _local(path: str) -> str:
    return path.removeprefix("file://").removeprefix("file:")
