"""`write_drive.py FOLDER` writes the simulated drive and its crashed copy. It needs PyPI's lcm."""

import importlib
import random
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import camera
import lcm
import vehicle

TYPES = Path(__file__).parents[1] / "data/sim/types/sim.lcm"
START_US = 1_747_213_200_000_000  # 2025-05-14T09:00:00Z
SECONDS = 60
POSE_PERIOD_US, CAMERA_PERIOD_US = 100_000, 5_000_000
TUNNEL_US = range(33_000_000, 37_000_000)
POTHOLE_US, POTHOLE_JOLT = 8_500_000, 14.0
GRAVITY = 9.81
PAGE_BYTES, LOST_PAGE, PAGES_WRITTEN = 4096, 46, 56


def generated_types() -> ModuleType:
    with tempfile.TemporaryDirectory() as folder:
        lcm_gen = Path(sysconfig.get_path("scripts")) / "lcm-gen"
        subprocess.run([lcm_gen, "--python", "--ppath", folder, TYPES], check=True)
        sys.path.insert(0, folder)
        return importlib.import_module("sim")


def encode(kind: type[Any], state: vehicle.State, **fields: object) -> bytes:
    message = kind()
    for name, value in {"utime": START_US + state.time_us, **fields}.items():
        setattr(message, name, value)
    return bytes(message.encode())


def events(sim: ModuleType) -> Iterator[tuple[int, str, bytes]]:
    """Each message, with the time at which it reaches the logger."""
    dice = random.Random(1)

    def noisy(values: list[float], spread: float) -> list[float]:
        return [it + spread * (dice.random() - dice.random()) for it in values]

    states = vehicle.lap(SECONDS)
    ground = camera.pave(states)
    for state in states:
        now, in_tunnel = START_US + state.time_us, state.time_us in TUNNEL_US
        up = GRAVITY + (POTHOLE_JOLT if state.time_us == POTHOLE_US else 0)
        accel = noisy([state.acceleration, state.speed * state.yaw_rate, up], 0.15)
        gyro = noisy([0, 0, state.yaw_rate], 0.01)
        yield now + 1000, "IMU", encode(sim.imu_t, state, accel=accel, gyro=gyro)
        if state.time_us % POSE_PERIOD_US == 0 and not in_tunnel:
            pose = {it: round(getattr(state, it), 3) for it in ("x", "y", "heading", "speed")}
            yield now + 4000, "POSE", encode(sim.pose_t, state, **pose)
        if state.time_us % CAMERA_PERIOD_US == 0:
            png = camera.frame(ground, state, dark=in_tunnel)
            about = {"width": camera.WIDTH, "height": camera.HEIGHT, "format": "png"}
            image = encode(sim.image_t, state, **about, size=len(png), data=png)
            yield now + 15_000, "CAMERA", image


def after_power_cut(log: bytes) -> bytes:
    """The last pages never reached the disk, and nor did an earlier one, which reads as zeros."""
    pages = [log[n * PAGE_BYTES : (n + 1) * PAGE_BYTES] for n in range(PAGES_WRITTEN)]
    pages[LOST_PAGE] = bytes(PAGE_BYTES)
    return b"".join(pages)


def main(folder: Path) -> None:
    drive = folder / "drive.lcmlog"
    log = lcm.EventLog(str(drive), "w", overwrite=True)
    for time_us, channel, payload in events(generated_types()):
        log.write_event(time_us, channel, payload)
    log.close()
    (folder / "crashed.lcmlog").write_bytes(after_power_cut(drive.read_bytes()))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
