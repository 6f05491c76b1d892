"""Weights & Biases runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

TableName: TypeAlias = Literal["history", "config", "summary", "system", "console"]


@dataclass(frozen=True)
class Run:
    """A Weights & Biases run. What its records do not say is `None`.

    Attributes:
        state: `"finished"`, `"failed"`, `"preempted"`, or `"running or crashed"` if no exit is
            recorded.
        steps: How many rows its history has. Their `_step` goes from `first_step` to `last_step`.
        metrics: The columns of its history, but for `_step`, `_timestamp` and `_runtime`.
        files: Several if it was resumed.
    """

    id: str | None
    name: str | None
    project: str | None
    entity: str | None
    tags: list[str]
    state: str
    exit_code: int | None
    start_ns: int | None
    steps: int
    first_step: int | None
    last_step: int | None
    metrics: list[str]
    files: list[Path]
