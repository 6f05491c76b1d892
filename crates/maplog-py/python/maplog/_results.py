"""What checking and writing give back."""

from dataclasses import dataclass
from pathlib import Path

from maplog._errors import Damage


@dataclass(frozen=True)
class Report:
    """What `verify` found.

    Attributes:
        records: The records that can be delivered.
        bytes: The bytes in their payloads.
        damage_count: The losses.
        damaged_bytes: The bytes of the log in those.
        damage: The losses in log order, up to the limit `damage_entries`.
        warnings: What costs maplog no record, but would cost the log's own software some.
    """

    records: int
    bytes: int
    damage_count: int
    damaged_bytes: int
    damage: list[Damage]
    warnings: list[Damage]

    @property
    def is_clean(self) -> bool:
        """Whether nothing was lost."""
        return self.damage_count == 0


@dataclass(frozen=True)
class Exported:
    """What `export` wrote. A decoded record may give several rows, or none."""

    records: int
    rows: int
    files: list[Path]
    damage_count: int


@dataclass(frozen=True)
class Written:
    """What `filter` or `recover` wrote, and how many losses it met in the old log."""

    records: int
    damage_count: int
