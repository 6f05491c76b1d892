"""What the rover sees ahead, as PNG."""

import math
import struct
import zlib

from vehicle import State

WIDTH, HEIGHT, HORIZON = 128, 80, 24
FOCAL_PIXELS, MOUNT_METRES = 70, 2.0
CELLS_PER_METRE, HALF_ROAD_METRES = 8, 2.5
SKY, GRASS, ROAD, PAINT = range(4)
COLOURS = bytes([150, 200, 240, 90, 150, 70, 90, 90, 95, 240, 240, 230])

Ground = dict[tuple[int, int], int]


def cell(x: float, y: float) -> tuple[int, int]:
    return math.floor(x * CELLS_PER_METRE), math.floor(y * CELLS_PER_METRE)


def pave(states: list[State]) -> Ground:
    """A road along the rover's track, with a dashed line."""
    reach = int(HALF_ROAD_METRES * CELLS_PER_METRE)
    span = range(-reach, reach + 1)
    disc = [(i, j) for i in span for j in span if i * i + j * j <= reach * reach]
    centres = {cell(it.x, it.y) for it in states[::3]}
    ground = {(x + i, y + j): ROAD for x, y in centres for i, j in disc}
    for x, y in (cell(it.x, it.y) for it in states if it.distance % 4 < 2):
        ground |= {(x + i, y + j): PAINT for i in (-1, 0) for j in (-1, 0)}
    return ground


def pixel(ground: Ground, state: State, column: int, row: int) -> int:
    if row <= HORIZON:
        return SKY
    ahead = FOCAL_PIXELS * MOUNT_METRES / (row - HORIZON)
    left = (WIDTH / 2 - column) * ahead / FOCAL_PIXELS
    x = state.x + ahead * state.east - left * state.north
    y = state.y + ahead * state.north + left * state.east
    return ground.get(cell(x, y), GRASS)


def chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def uncompressed_zlib(data: bytes) -> bytes:
    """One stored block, as builds of zlib differ in what they compress to."""
    header = b"\x78\x01\x01" + struct.pack("<HH", len(data), len(data) ^ 0xFFFF)
    return header + data + struct.pack(">I", zlib.adler32(data))


def frame(ground: Ground, state: State, dark: bool) -> bytes:
    """A PNG with a palette, and four pixels in a byte."""
    rows = bytearray()
    for row in range(HEIGHT):
        rows.append(0)  # The row has no filter.
        for first in range(0, WIDTH, 4):
            rows.append(sum(pixel(ground, state, first + i, row) << 6 - 2 * i for i in range(4)))
    return b"".join(
        [
            b"\x89PNG\r\n\x1a\n",
            chunk(b"IHDR", struct.pack(">IIBBBBB", WIDTH, HEIGHT, 2, 3, 0, 0, 0)),
            chunk(b"PLTE", bytes(it // 4 for it in COLOURS) if dark else COLOURS),
            chunk(b"IDAT", uncompressed_zlib(bytes(rows))),
            chunk(b"IEND", b""),
        ]
    )
