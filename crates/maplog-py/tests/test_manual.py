"""The README's and the manual's snippets work as written."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
import recipes
from support import ROOT, command, snippets

import maplog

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
        len(snippets(it + "\n")) for it in ("sh", "python", "rust", "text", "console", "pycon")
    )
    assert len(snippets("text\n")) == 1
    in_recipes = "".join(recipes.RECIPES.values()).count("```") // 2
    assert len(snippets("console\n") + snippets("pycon\n")) == in_recipes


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


@pytest.mark.parametrize("title", [it for it in recipes.RECIPES if it != recipes.ON_SPARK])
def test_a_recipe_prints_what_its_page_shows(tmp_path, monkeypatch, title):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    recipes.check(title)


def test_rust_is_from_an_example_that_is_run():
    examples = [path.read_text() for path in ROOT.glob("examples/*.rs")]
    for code in snippets("rust\n"):
        assert any(it.endswith(code) or textwrap.indent(code, "    ") in it for it in examples)


@pytest.mark.filterwarnings("ignore::maplog.DamageWarning")
def test_the_pictures_are_what_plot_draws():
    sim = ROOT / "examples/data/sim"
    drive = maplog.open(sim / "crashed.lcmlog", types=sim / "types").plot(["speed", "accel[2]"])
    loss = maplog.open(sim / "wandb").plot("loss", x="_step", table="history")
    for name, chart in (("drive", drive), ("loss", loss)):
        assert (ROOT / f"docs/{name}.svg").read_text() == chart.to_svg(), name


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
