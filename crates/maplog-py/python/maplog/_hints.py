"""What another engine's filter says about the records worth reading."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from maplog._maplog import Selection
from maplog._settings import HIGHEST, LOWEST, Setting, range_text


@dataclass(frozen=True)
class Hint:
    """Streams and times outside which no row passes. The engine still applies its own filter."""

    streams: frozenset[str] | None = None
    first_ns: int = LOWEST
    last_ns: int = HIGHEST

    @classmethod
    def of_streams(cls, names: Iterable[object]) -> Self:
        names = list(names)
        # U+FFFD stands for bytes that the name does not give back.
        exact = frozenset(it for it in names if isinstance(it, str) and "\ufffd" not in it)
        return cls(exact) if exact.issuperset(names) else cls()

    def __and__(self, other: "Hint") -> "Hint":
        known = [it.streams for it in (self, other) if it.streams is not None]
        streams = frozenset.intersection(*known) if known else None
        return Hint(streams, max(self.first_ns, other.first_ns), min(self.last_ns, other.last_ns))

    def __or__(self, other: "Hint") -> "Hint":
        streams = (
            None if self.streams is None or other.streams is None else self.streams | other.streams
        )
        return Hint(streams, min(self.first_ns, other.first_ns), max(self.last_ns, other.last_ns))

    def narrow(self, selection: Selection) -> Selection:
        """`selection`, less what the hint rules out."""
        settings: list[Setting] = [("hint_stream", name) for name in sorted(self.streams or ())]
        if (self.first_ns, self.last_ns) != (LOWEST, HIGHEST):
            settings.append(("hint_time", range_text(self.first_ns, self.last_ns)))
        return selection.plus(settings)
