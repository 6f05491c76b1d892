"""A rover's lap of an L-shaped block.

There is only arithmetic here, which IEEE 754 fixes to the bit. `math.sin` differs between systems.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

STEP_US = 20_000
STEP = STEP_US / 1e6
RADIUS = 8.0
CORNER = RADIUS * math.pi / 2
# Each straight's metres, and the corner after it: 1 to the left, -1 to the right.
ROUTE = [(72, 1), (14, 1), (19, -1), (9, 1), (44, 1), (39, 1), (7, 0)]
LAP = sum(straight for straight, _ in ROUTE) + CORNER * sum(abs(turn) for _, turn in ROUTE)
# The metres over which the wheel is turned.
STEERING = 3.0
TOP_SPEED, CORNER_SPEED, MAX_ACCELERATION = 8.0, 3.5, 1.5


@dataclass(frozen=True)
class State:
    time_us: int = 0
    distance: float = 0.0
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    east: float = 1.0
    north: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    yaw_rate: float = 0.0


def corners() -> Iterator[tuple[float, int]]:
    """The distance at which each corner starts, and its direction."""
    distance = 0.0
    for straight, turn in ROUTE[:-1]:
        yield distance + straight, turn
        distance += straight + CORNER


def curvature(distance: float) -> float:
    total = 0.0
    for start, turn in corners():
        inside = min(distance - start, start + CORNER - distance)
        total += turn / RADIUS * min(max(inside / STEERING + 0.5, 0), 1)
    return total


def wanted_speed(distance: float) -> float:
    """The fastest from which gentle braking makes the next corner, and the stop at the end."""
    ahead = [max(start - distance, 0) for start, _ in corners() if distance < start + CORNER]
    limits = [math.sqrt(CORNER_SPEED * CORNER_SPEED + 2 * metres) for metres in ahead]
    return min(TOP_SPEED, math.sqrt(2 * max(LAP - distance, 0)), *limits)


def step(state: State) -> State:
    # The driver looks ahead by as long as the pedals take to answer.
    error = wanted_speed(state.distance + state.speed * 0.4) - state.speed
    acceleration = min(max(error / 0.4, -MAX_ACCELERATION), MAX_ACCELERATION)
    speed = state.speed + acceleration * STEP
    yaw_rate = speed * curvature(state.distance)
    angle = yaw_rate * STEP
    sin, cos = angle - angle * angle * angle / 6, 1 - angle * angle / 2
    return State(
        time_us=state.time_us + STEP_US,
        distance=state.distance + speed * STEP,
        x=state.x + state.east * speed * STEP,
        y=state.y + state.north * speed * STEP,
        heading=state.heading + angle,
        east=state.east * cos - state.north * sin,
        north=state.north * cos + state.east * sin,
        speed=speed,
        acceleration=acceleration,
        yaw_rate=yaw_rate,
    )


def lap(seconds: int) -> list[State]:
    states = [State()]
    while len(states) * STEP_US < seconds * 1_000_000:
        states.append(step(states[-1]))
    return states
