"""The README's and the manual's snippets work as written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, command, snippets

# These build the project, which `.ci/run` and `cargo xtask install` do in the same ways.
BUILDS = {
    "cargo run --release -- info examples/data/drive.lcmlog",
    "cargo xtask test",
    "cargo install --locked --path crates/maplog-cli",
    "pip install ./crates/maplog-py",
    "pip install './crates/maplog-py[polars]'",
}


def run(folder, *words):
    (folder / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(words, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def test_every_snippet_is_of_a_kind_that_is_run():
    assert len(snippets("")) == sum(
        len(snippets(it + "\n")) for it in ("sh", "python", "rust", "text")
    )
    assert len(snippets("text\n")) == 1


def commands(snippet):
    """Each line that runs maplog, after the lines before it that set files up."""
    setup = []
    for line in snippet.splitlines():
        if line.startswith("maplog "):
            yield pytest.param(" && ".join([*setup, line]), id=line)
        elif line not in BUILDS:
            assert line.split()[0] in ("mkdir", "cp", "gzip")
            setup.append(line)


@pytest.mark.parametrize("script", [each for it in snippets("sh\n") for each in commands(it)])
def test_commands_run(tmp_path, script):
    assert run(tmp_path, "sh", "-c", script)


@pytest.mark.parametrize(
    "script",
    [it for it in snippets("python\n") if "spark" not in it],
    ids=lambda it: it.splitlines()[0],
)
def test_python_runs(tmp_path, script):
    assert run(tmp_path, sys.executable, "-c", script)


def test_rust_is_an_example_that_is_run():
    examples = [path.read_text() for path in ROOT.glob("examples/*.rs")]
    for program in snippets("rust\n"):
        assert any(it.endswith(program) for it in examples)


def test_the_readme_shows_what_info_prints(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert [command("info", "examples/data/drive.lcmlog")] == snippets("text\n")


def test_the_stubs_match_the_native_module():
    subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy.stubtest",
            "maplog._maplog",
            "--mypy-config-file",
            ROOT / "crates/maplog-py/pyproject.toml",
        ],
        check=True,
    )
