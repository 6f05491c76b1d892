"""Writes an offline W&B run into a folder, and beside it what wandb itself says of the run.

    python train_run.py FOLDER finish|crash|fail|resume [python]

With `python`, a version that has two writers uses the older one.
"""

import json
import os
import sys
import time
from pathlib import Path

os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false", WANDB_SILENT="true")

import wandb

LOSSES = [3, 1.5, 2, 2.5, 1.75, 2.25]
CONFIG = {"lr": 0.1, "opt": {"name": "adam", "eps": 1e-8}, "error": 3, "a.b": [1, 2], "none": None}


def start(folder: Path, **more: object) -> "wandb.sdk.wandb_run.Run":
    settings = wandb.Settings(
        host="host", disable_git=True, x_disable_meta=True, x_stats_sampling_interval=0.4
    )
    return wandb.init(dir=folder, project="vision", id="a1b2", settings=settings, **more)


def train(run: "wandb.sdk.wandb_run.Run") -> None:
    run.config.update({"lr": 0.2, "opt": {"name": "sgd", "momentum": 0.9}}, allow_val_change=True)
    run.config["late"] = "yes"
    run.define_metric("loss", summary="min")
    run.define_metric("acc", summary="max,mean,last")
    run.define_metric("hidden", summary="none")
    run.define_metric("val/*", summary="max")
    run.define_metric("net.depth", summary="max")
    for i, loss in enumerate(LOSSES):
        metrics = {"loss": loss, "acc": i, "hidden": i, "val/f1": 5 - i, "net": {"depth": 9 - i}}
        ours = {"error": i / 2, "index": 10 + i, "time": -i, "stream": f"s{i}", "payload": 7 * i}
        others = {"Loss": i, "pair": [i, float("inf")], "overwritten": i, "gone": i}
        run.log(metrics | ours | others, step=10 * i, commit=True)
        if i == 1:
            run.summary["overwritten"] = 100
        print("step", i)
        print(f"\r{i + 1} of 6", end="", file=sys.stderr)
        time.sleep(0.2)
    print("one\ntwo\nthree")


def note(run: "wandb.sdk.wandb_run.Run", folder: Path) -> None:
    said = {"config": run.config.as_dict(), "summary": run.summary._as_dict()}
    # In the file, as in maplog's JSON, what is no finite number is text.
    said = json.loads(json.dumps(said), parse_constant=str)
    (folder / "said.json").write_text(json.dumps(said, sort_keys=True) + "\n")


def main(folder: Path, ending: str, writer: str = "") -> None:
    if writer == "python":
        wandb.require("legacy-service")
    run = start(folder, name="brisk-dawn", tags=["baseline"], config=CONFIG)
    train(run)
    if ending == "crash":
        note(run, folder)
        # The writer holds records back until it has a block's worth.
        for _ in range(80):
            print("." * 1000)
        time.sleep(1)
        os._exit(1)
    run.summary["best"] = {"epoch": 1, "score": {"top1": 0.5}}
    run.summary["best"]["score"]["top5"] = 0.75
    run.summary["stream"] = "mine"
    del run.summary["gone"]
    note(run, folder)
    run.finish(3 if ending == "fail" else 0)
    if ending == "resume":
        # A run's folder is named for the second in which it starts.
        time.sleep(1)
        run = start(folder, resume="allow", config={"epochs": 2})
        run.log({"loss": 0.25, "fresh": 1}, step=60)
        run.finish()


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
