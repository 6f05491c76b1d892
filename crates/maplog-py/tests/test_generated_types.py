"""`types=` given what lcm-gen wrote for Python, already imported."""

import importlib
import io
import json
import sys
from pathlib import Path

import pytest

import maplog
from maplog._types import type_paths

CASE = Path(__file__).parents[2] / "maplog/tests/faults/lcm/generated-python"


@pytest.fixture
def nav(tmp_path, monkeypatch):
    """The package `rover.nav`, whose `route_t` needs a type of the package `geo`."""
    for text in (CASE / "1.5.3").rglob("*.txt"):
        copy = tmp_path / text.relative_to(CASE / "1.5.3").with_suffix("")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(text.read_bytes())
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("rover.nav")
    for name in [it for it in sys.modules if it.split(".")[0] in ("rover", "geo")]:
        del sys.modules[name]


def test_each_source_brings_the_files_that_it_needs(nav, tmp_path):
    class Route(nav.route_t):
        pass

    def paths(types):
        return [Path(it).relative_to(tmp_path).as_posix() for it in type_paths(types)]

    route = ["rover/nav/route_t.py", "geo/place_t.py"]
    assert paths(nav.route_t) == paths(Route) == paths(sys.modules["rover.nav.route_t"]) == route
    assert paths(nav) == ["rover/nav", "geo/place_t.py"]
    assert paths(sys.modules["rover"]) == ["rover", "geo/place_t.py"]
    assert paths(nav.shift_t) == ["rover/nav/shift_t.py", "rover/nav/gear_t.py"]
    assert paths(iter([nav.route_t, tmp_path / "more", Route])) == [*route, "more"]


def test_paths_stay_as_they_are():
    assert type_paths("a") == type_paths(b"a") == type_paths([Path("a")]) == ["a"]
    assert type_paths(()) == []


@pytest.mark.parametrize("wrong", [3, [None], int, io, io.StringIO("struct a {}")])
def test_anything_else_is_a_type_error(wrong):
    with pytest.raises(TypeError, match="types"):
        type_paths(wrong)


def test_a_log_decodes_by_a_package_a_module_or_a_class(nav):
    expected = [json.loads(it) for it in (CASE / "expected.jsonl").read_text().splitlines()]
    for types in (nav, sys.modules["rover.nav.route_t"], nav.route_t):
        log = maplog.open(CASE / "run.log", types=types)
        assert [record.decode() for record in log] == expected
