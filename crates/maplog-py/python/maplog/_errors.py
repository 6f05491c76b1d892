"""Damage, and how it reaches the user."""

import logging
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from types import FrameType


@dataclass(frozen=True)
class Damage:
    """A loss in a log: its kind, such as `torn_tail`, and the bytes from `start` up to `end`."""

    kind: str
    file: Path
    start: int
    end: int
    reason: str

    def __str__(self) -> str:
        return f"{self.file}: {self.kind} at bytes {self.start}..{self.end}: {self.reason}"


class DamageWarning(UserWarning):
    """A log is damaged, and all that can be recovered is delivered. It comes once for each log."""


class DamageError(ValueError):
    """A strict log is damaged, or the very record that was asked for is lost."""

    def __init__(self, damage: Damage) -> None:
        super().__init__(damage)
        self.damage = damage


class DecodeError(ValueError):
    """A payload's type is unknown, or the payload does not fit it."""


class Reporter:
    """Hears from native code of one log's damage and notices."""

    def __init__(self, strict: bool) -> None:
        self._strict = strict
        self._has_warned = False
        self._notices: set[str] = set()

    def error(self, kind: str, file: Path, start: int, end: int, reason: str) -> DamageError:
        return DamageError(Damage(kind, file, start, end, reason))

    def damage(self, kind: str, file: Path, start: int, end: int, reason: str) -> None:
        if self._strict:
            raise self.error(kind, file, start, end, reason)
        if not self._has_warned:
            first = Damage(kind, file, start, end, reason)
            message = f"{first}. The rest is delivered; Log.damage lists every loss"
            warnings.warn(message, DamageWarning, stacklevel=_level_of_user())
            self._has_warned = True

    def notice(self, text: str) -> None:
        if text not in self._notices:
            self._notices.add(text)
            self.note(text)

    def note(self, text: str) -> None:
        logging.getLogger("maplog").warning("%s", text)


def _level_of_user() -> int:
    """The caller's stack level of the nearest frame outside this package."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level
