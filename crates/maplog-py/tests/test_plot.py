"""Plots from Python."""

import io
import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from support import DATA, LCM, ROOT, TYPES, about, cases, command, name_of

import maplog

SIM = DATA / "sim"


def drive(name="drive.lcmlog", **options):
    return maplog.open(SIM / name, types=SIM / "types", **options)


def texts(svg):
    return [it.text.strip() for it in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_it_is_what_the_command_draws(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    chart = drive().query("POSE", where="speed > 4").plot("y", x="x", path=tmp_path / "ours.svg")
    words = ["plot", SIM / "drive.lcmlog", "--types", SIM / "types", "--stream", "POSE"]
    words += ["--where", "speed > 4", "--x", "x", "--fields", "y"]
    assert repr(chart) + "\n" == chart.to_text(80) == command(*words)
    command(*words, "-o", tmp_path / "theirs.svg")
    assert [it.read_text() for it in tmp_path.iterdir()] == [chart._repr_svg_()] * 2
    with pytest.raises(FileExistsError):
        drive().plot(path=tmp_path / "ours.svg")
    with pytest.raises(ValueError, match='no field "sped"'):
        drive().plot("sped")


def test_the_pothole_shows_in_the_png_at_its_time():
    pixels = np.array(Image.open(io.BytesIO(drive().plot("accel[2]").to_png())), dtype=int)
    is_line = (pixels[..., 2] - pixels[..., 0] > 60)[30:]
    across, spike = np.flatnonzero(is_line.any(axis=0)), np.flatnonzero(is_line[:200].any(axis=0))
    assert (spike - across[0]) / np.ptp(across) * 60 == pytest.approx(8.5, abs=0.2)


def test_damage_warns_and_strictly_leaves_no_file(tmp_path):
    with pytest.warns(maplog.DamageWarning):
        assert "damage (2 losses)" in texts(drive("crashed.lcmlog").plot("speed").to_svg())
    with pytest.raises(maplog.DamageError):
        drive("crashed.lcmlog", strict=True).plot("speed", path=tmp_path / "a.png")
    assert not list(tmp_path.iterdir())


def test_runs_are_compared_by_step():
    runs = maplog.open(ROOT / "crates/maplog/tests/runs/go-writer")
    shown = texts(runs.plot(["loss", "val/f1"], x="_step", table="history").to_svg())
    assert {"loss", "val/f1", "_step", "run.wandb", "resumed.wandb"} <= set(shown)


def test_numbers_of_any_size_are_drawn_and_the_others_counted(tmp_path, caplog):
    first = next(iter(maplog.open(LCM).query("POSE")))
    numbers = [1.7e308, -1.7e308, 5e-324, 0.0, float("nan"), float("inf"), 1.0]
    with open(tmp_path / "a.lcmlog", "wb") as file:
        for count, it in enumerate(numbers):
            payload = bytes(first.payload[:16]) + struct.pack(">7d", *[it] * 7)
            file.write(struct.pack(">IqqII", 0xEDA1DA01, count, count, 1, 72) + b"P" + payload)
    log = maplog.open(tmp_path / "a.lcmlog", types=TYPES)
    assert {"-1e308", "1e308"} & {
        it.replace(".0", "") for it in texts(log.plot("position[0]").to_svg())
    }
    assert "2 values are not drawn" in caplog.text
    assert "position[1]" in log.plot("position[0]", x="position[1]").to_text()


@pytest.mark.filterwarnings("ignore::maplog.DamageWarning")
@pytest.mark.parametrize("case", cases(), ids=name_of)
def test_any_log_gives_a_well_formed_picture_or_says_why_not(case):
    log = maplog.open(case / about(case)["open"], types=list(case.glob("types")))
    for fields in (None, "length"):
        try:
            chart = log.plot(fields)
        except ValueError as error:
            assert "nothing to draw" in str(error) and (
                fields is None or not any(True for _ in log)
            )
        else:
            assert len(texts(chart.to_svg())) >= 3 and "└" in chart.to_text(20)
