"""Tidy columns as NumPy arrays.

Native code gives a column's part in each batch as a kind, the null rows, and contents:

| Kind | Contents |
|---|---|
| a NumPy type | the numbers' bytes |
| `text` | a list of strings |
| `list` | the bytes of each list's length, and the part that has all their items |
| `struct` | each field's name and part |
"""

import re
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Part: TypeAlias = tuple[str, bytes | None, Any]
Array: TypeAlias = NDArray[Any]

INDEX = re.compile(r"\[(\d+)\]")


def column(parts: Sequence[Part]) -> Array:
    """One column from its parts, of which there is at least one."""
    kind, contents = parts[0][0], [it[2] for it in parts]
    if kind == "text":
        return np.array([text for it in contents for text in it], dtype=object)
    if kind == "struct":
        names = [name for name, _ in contents[0]]
        return structured({it: column([c[i][1] for c in contents]) for i, it in enumerate(names)})
    if kind == "list":
        lengths = [np.frombuffer(it[0], np.int64) for it in contents]
        items = column([it[1] for it in contents])
        return _lists(np.concatenate(lengths), items, _nulls(parts, lengths))
    numbers = [np.frombuffer(it, kind) for it in contents]
    return _with_gaps(np.concatenate(numbers), _nulls(parts, numbers))


def _nulls(parts: Sequence[Part], rows: Sequence[Array]) -> Array | None:
    if all(it[1] is None for it in parts):
        return None
    flags = [it[1] or bytes(len(among)) for it, among in zip(parts, rows, strict=True)]
    return np.frombuffer(b"".join(flags), bool)


def _with_gaps(numbers: Array, nulls: Array | None) -> Array:
    """Only floats and times have a way to be missing, so the others become floats."""
    if nulls is None:
        return numbers
    if numbers.dtype.kind not in "fM":
        numbers = numbers.astype(np.float64)
    numbers[nulls] = "NaT" if numbers.dtype.kind == "M" else np.nan
    return numbers


def _lists(lengths: Array, items: Array, nulls: Array | None) -> Array:
    """Lists of one length are one more axis. Any others are an array of arrays."""
    length = int(lengths[0]) if len(lengths) else 0
    if (lengths == length).all() and (nulls is None or length > 0):
        return items.reshape(len(lengths), length, *items.shape[1:])
    lists = np.empty(len(lengths), object)
    for row, end in enumerate(np.cumsum(lengths)):
        if nulls is None or not nulls[row]:
            lists[row] = items[end - lengths[row] : end]
    return lists


def structured(columns: Mapping[str, Array]) -> Array:
    """A record for each row, with a field for each column."""
    rows = len(next(iter(columns.values())))
    table = np.empty(rows, [(name, it.dtype, it.shape[1:]) for name, it in columns.items()])
    for name, it in columns.items():
        table[name] = it
    return table


def joined(columns: Mapping[str, Array], field: str) -> Array:
    """The columns of `field`: as axes if they are the items of an array, and else as records."""
    arrays = list(columns.values())
    # An index in the field's own path picks an item, and is no axis.
    places = [INDEX.findall(name)[len(INDEX.findall(field)) :] for name in columns]
    axes = [len(set(axis)) for axis in zip(*places, strict=False)]
    are_alike = len({(INDEX.sub("[]", name), it.shape) for name, it in columns.items()}) == 1
    if not are_alike or prod(axes) != len(arrays):
        return structured(columns)
    if not axes:
        return arrays[0]
    return np.stack(arrays, axis=1).reshape(len(arrays[0]), *axes, *arrays[0].shape[1:])
