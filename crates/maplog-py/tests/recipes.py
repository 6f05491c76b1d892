"""The recipes of docs/recipes.md, and checking one against what it prints."""

import doctest
import os
import subprocess
import sys
from pathlib import Path

from support import ROOT

RECIPES = dict(
    it.split("\n", 1) for it in (ROOT / "docs/recipes.md").read_text().split("\n## ")[1:]
)
ON_SPARK = "A fleet in a bucket, on Spark"


def printed_by(line):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "LC_ALL": "C"}
    return subprocess.check_output(["sh", "-c", f"exec 2>&1; {line}"], env=environment).decode()


def check(title):
    """Runs it in the current folder, which must have `examples`."""
    blocks = [it.split("\n", 1) for it in RECIPES[title].split("```")[1::2]]
    assert blocks
    for kind, block in blocks:
        if kind == "console":
            lines = [it for it in block.splitlines() if it.startswith("$ ")]
            assert "".join(f"{it}\n{printed_by(it[2:])}" for it in lines) == block
        else:
            test = doctest.DocTestParser().get_doctest(block, {}, title, None, None)
            failed, attempted = doctest.DocTestRunner(verbose=False).run(test)
            assert attempted and not failed
