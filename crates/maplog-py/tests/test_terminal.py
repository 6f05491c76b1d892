"""What the command prints on a terminal."""

import fcntl
import os
import pty
import struct
import subprocess
import sys
import termios

import pytest
from support import LCM, OSIRIS, POCOLOG, SAMPLES, TYPES, command, event, name_of

import maplog


def on_terminal(width, *words):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 24, width, 0, 0))
    environment = {**os.environ, "NO_COLOR": "1"}
    environment.pop("COLUMNS", None)
    words = [sys.executable, "-m", "maplog", *map(str, words)]
    with subprocess.Popen(words, stdout=theirs, env=environment) as process:
        os.close(theirs)
        output = b""
        with pytest.raises(OSError):
            while True:
                output += os.read(ours, 65536)
    os.close(ours)
    assert process.returncode == 0
    return output.decode().split("\r\n")[:-1]


@pytest.mark.parametrize("width", [40, 80, 120])
@pytest.mark.parametrize("path", SAMPLES, ids=name_of)
def test_text_fits_the_width(path, width):
    for words in (["info"], ["cat", "--head", 50], ["cat", "--head", 50, "--types", TYPES]):
        assert 0 < max(map(len, on_terminal(width, *words, path))) <= width


def test_info_keeps_every_stream_and_a_wide_window_keeps_all():
    streams = maplog.open(POCOLOG).streams
    assert all(name in "".join(on_terminal(80, "info", POCOLOG)) for name in streams)
    assert on_terminal(300, "info", POCOLOG) == command("info", POCOLOG).splitlines()


def test_a_long_array_is_shortened_only_there(tmp_path):
    start = bytes(next(iter(maplog.open(LCM).query("LIDAR_FRONT"))).payload[:8])
    payload = start + struct.pack(">qbi", 1, 0, 100_000) + bytes(500_000)
    (tmp_path / "scan.lcmlog").write_bytes(event(0, payload=payload))
    words = ["cat", tmp_path / "scan.lcmlog", "--types", TYPES]
    (line,) = on_terminal(300, *words)
    assert line.endswith('"ranges":[0.0,0.0,0.0,… 99,997 more],"intensity":[0,0,0,… 99,997 more]}')
    assert len(command(*words)) > 500_000


def test_text_is_shown_as_text_and_cannot_act(tmp_path):
    assert '  {"n":0,"unit":"belt"' in on_terminal(200, "get", OSIRIS, 0)[0]
    path = tmp_path / "text.lcmlog"
    path.write_bytes(event(0, payload="Größe 5".encode()) + event(1, b"\x1b[2J", b"\x1b[2J"))
    assert on_terminal(80, "cat", path)[0].endswith("  Größe 5")
    for flags in ([], ["--output", "lines"], ["--output", "csv", "--tidy", "--payload", "text"]):
        assert "\x1b" not in "".join(on_terminal(80, "cat", path, *flags))
    assert command("cat", path, "--output", "lines") == "Größe 5\n\x1b[2J\n"
