"""Sizes with units, as the command takes them."""

import operator
import re

# The index knows a place to start reading about this often.
INDEX_STEP = 2 << 20
SHIFTS = {"": 0, "k": 10, "m": 20, "g": 30, "t": 40}


def bytes_in(size: int | str, name: str) -> int:
    """The bytes in a size such as `4096` or `"64M"`. All units are powers of 1024."""
    if isinstance(size, str):
        found = re.fullmatch(r"([0-9]{1,20}) *(?:b|([kmgt])(?:i?b)?)?", size.strip().lower())
        count = int(found[1]) << SHIFTS[found[2] or ""] if found else 0
    else:
        count = operator.index(size)
    if count <= 0:
        raise ValueError(f"{name} must be above 0, such as 4096 or 64M, and not {size!r}")
    return min(count, 1 << 62)
