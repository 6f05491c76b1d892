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
from maplog._urls import StorageOptions, Url

TABLES = ("records", "damage", *get_args(TableName))
# The source has its own `table`, and makes its own splits.
SELECTING = [it for it in SETTINGS if it not in ("table", "split")]
OWN = [
    *("path", "paths", "table", "columns", "decode", "tidy", "fields", "partition_size"),
    *("format", "types", "type", "zcm_byte_order", "engine", "strict", "salvage"),
    *("index", "mmap", "threads", "split_size", "limits", "storage_options"),
]
NO_SECRETS = (
    "Spark shows options in its plans, so give keys to the driver and the executors as the store's "
    "environment variables"
)
# What a user may well try, and why it is no option.
REFUSED = {
    "pathglobfilter": "put the glob in the path instead",
    "recursivefilelookup": "the logs below a folder are read anyway",
}


class Options:
    """Checked options. A mistake is a `ValueError`, which never shows an unknown option's value.

    `storage` is for options that Spark never sees, which may thus be secret.
    """

    def __init__(self, given: Mapping[str, str], storage: StorageOptions | None = None) -> None:
        self._given = {name.lower(): value for name, value in given.items()}
        for name in self._given:
            _check_known(name)
        self._storage = storage or self._public_storage()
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
            is_lazy=True,
            storage_options=self._storage,
        )
        if any(isinstance(it, Url) and it.has_query for it in (*opening.paths, opening.index_file)):
            raise ValueError("a URL's query may be a secret, so it cannot be sent to executors")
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

    def _public_storage(self) -> StorageOptions:
        options = storage_options(self._given.get("storage_options", "{}"))
        if dict(options.pairs) != options.public():
            raise ValueError(f"storage_options may only say where the store is. {NO_SECRETS}")
        return options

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
        items = _json_or_none(text)
        if isinstance(items, list) and all(isinstance(it, str) for it in items):
            return tuple(items)
        return tuple(it.strip() for it in text.split(","))

    def _pairs(self, name: str, example: str) -> list[tuple[str, str]]:
        pairs = [it.rpartition("=") for it in self._list(name) or ()]
        if not all(key and value for key, _, value in pairs):
            raise ValueError(f"{name} takes pairs such as {example}, with commas between")
        return [(key, value) for key, _, value in pairs]


def storage_options(given: object) -> StorageOptions:
    """From a mapping, the same as JSON, or pairs with commas between."""
    if isinstance(given, str):
        pairs = [it.strip().partition("=") for it in given.split(",")]
        if given.lstrip().startswith("{"):
            given = _json_or_none(given)
        elif all(sign for _, sign, _ in pairs):
            given = {name: value for name, _, value in pairs}
    if not isinstance(given, Mapping):
        raise ValueError(f"storage_options takes pairs such as region=eu-west-1. {NO_SECRETS}")
    return StorageOptions(given)


def _json_or_none(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return None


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
