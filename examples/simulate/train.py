"""`train.py FOLDER` writes three offline runs of a simulated training. It needs PyPI's wandb."""

import math
import os
import random
import shutil
import sys
import tempfile
from pathlib import Path

os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false", WANDB_SILENT="true")

import wandb

# Each run's learning rate, and the loss that it settles at.
RUNS = {"slow": (0.001, 0.2), "steady": (0.01, 0.2), "hasty": (0.1, 0.6)}
STEPS = 50


def train(name: str, scratch: str) -> None:
    (rate, floor), noise = RUNS[name], random.Random(name)
    settings = wandb.Settings(
        host="host", console="off", disable_git=True, x_disable_meta=True, x_disable_stats=True
    )
    with wandb.init(
        dir=scratch, project="demo", id=name, name=name, config={"lr": rate}, settings=settings
    ) as run:
        for step in range(STEPS):
            loss = floor + (2.3 - floor) * math.exp(-step * math.sqrt(rate))
            run.log({"loss": round(loss + noise.gauss(0, 0.01 + rate), 3)})


def main() -> None:
    for name in RUNS:
        with tempfile.TemporaryDirectory() as scratch:
            train(name, scratch)
            folder = Path(sys.argv[1], name)
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(next(Path(scratch).glob("wandb/offline-run-*/*.wandb")), folder)


if __name__ == "__main__":
    main()
