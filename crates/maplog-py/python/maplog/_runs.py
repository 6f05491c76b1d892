"""The runs of a fleet, and those of Weights & Biases."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

TableName: TypeAlias = Literal["history", "config", "summary", "system", "console"]


@dataclass(frozen=True)
class Run:
    """The totals of one of a log's several runs.

    Attributes:
        name: Its path below the folder that the runs share, as the column `run` has it.
        bytes: Those of its payloads.
        losses: How many entries of the log's `damage` are its own.
    """

    name: str
    records: int
    bytes: int
    start_ns: int | None
    end_ns: int | None
    losses: int


@dataclass(frozen=True)
class WandbRun:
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
