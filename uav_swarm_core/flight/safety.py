"""The safety filter: the flyable velocity nearest the wanted one that breaks no bound."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.comms.neighbours import LINGER, POSITION, SENDER, STAMP, VELOCITY
from uav_swarm_core.flight.constraints import bound_by_link, bound_by_neighbour, bound_by_walls, bound_height
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls, is_blocked, walls_near

MOST_BOUNDS = 1024
CREEP = 0.15  # of the speed limit: the most at which a UAV edges away from a neighbour that could be too near
TOLERANCE = 1e-3  # m/s


@kernel
def safe_velocities(
    now: float,
    positions: Floats,
    velocities: Floats,
    wanted: Floats,
    active: Bools,
    links: Ints,
    tables: Floats,
    walls: Walls,
    fence: Walls,
    limits: Limits,
) -> Floats:
    """Return each active UAV's velocity for one control period from now.

    Row i of the result depends on row i of each array alone: that UAV's state, the addresses that it must stay linked
    to (-1 for none), and its own table of beacons. When in doubt it brakes in a straight line, which is what its
    neighbours have allowed for.
    """
    safe = np.zeros((len(positions), 3))
    bounds, weights = np.empty((MOST_BOUNDS, 4)), np.empty(MOST_BOUNDS)
    scratch, aim = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(3)
    for i in range(len(positions)):
        if not active[i]:
            continue
        p, v, table = positions[i], velocities[i], tables[i]
        count = bound_height(bounds, np.int64(0), p, v, walls, limits)  # type: ignore[arg-type]
        count = bound_by_walls(bounds, count, p, v, fence, limits, scratch)
        count = bound_by_walls(bounds, count, p, v, walls, limits, scratch)
        sure = True
        for s in range(len(table)):
            age = now - table[s, STAMP]
            if age <= limits.silence + LINGER:
                for axis in range(3):
                    aim[axis] = table[s, POSITION + axis] + table[s, VELOCITY + axis] * age
                hidden = age > limits.latency and is_blocked(walls, p, aim, scratch)
                if hidden and age > limits.memory:
                    continue
                count, parted = bound_by_neighbour(bounds, count, p, v, table[s], hidden, now, limits)
                sure &= parted
        for address in links[i]:
            for s in range(len(table) if address >= 0 else 0):
                if table[s, SENDER] == address and now - table[s, STAMP] <= limits.memory:
                    count = bound_by_link(bounds, count, p, v, table[s], now, walls, limits, scratch)
        creep = CREEP * limits.speed
        slow = math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2) <= creep + TOLERANCE
        share = 1.0 if sure else min(1.0, creep / max(math.sqrt((wanted[i] ** 2).sum()), 1e-9))
        for axis in range(3):
            aim[axis] = wanted[i, axis] * share
        for k in range(count):  # back out of a broken margin gently
            if bounds[k, 3] < 0:
                closing = _excess(bounds[k], v) + bounds[k, 3]
                bounds[k, 3] = max(bounds[k, 3], -creep, min(closing, 0.0) - limits.acceleration * CONTROL_PERIOD / 2)
        if (sure or slow) and _solve(bounds[:count], aim, v, safe[i], weights, limits):
            continue
        if slow:  # squeezed from two sides, it can at least make nothing worse
            for k in range(count):
                bounds[k, 3] = max(bounds[k, 3], 0.0)
            if _solve(bounds[:count], aim, v, safe[i], weights, limits):
                continue
        _make_reachable(safe[i], v, limits, 0.0)
    return safe


@kernel
def slow_at_corners(wanted: Floats, positions: Floats, wary: Bools, corners: Walls, limits: Limits) -> None:
    """Slow UAVs so that each can stop short of a corner once it hears another that was hidden behind it.

    When two first hear each other the corner lies between them, so each has its own distance from it to stop in.
    """
    scratch, unheard = np.empty(MOST_WALLS_AT_ONCE, np.int64), limits.doubt / 2 + CONTROL_PERIOD
    reach = limits.speed * unheard + limits.speed**2 / (2 * limits.braking) + limits.separation / 2
    for i in range(len(positions) if len(corners.pieces) else 0):
        p, w, nearest = positions[i], wanted[i], reach
        for k in range(walls_near(corners, p[0], p[1], p[0], p[1], reach, scratch) if wary[i] else 0):
            x, y, _, _, top = corners.pieces[scratch[k]]
            if top > p[2] - limits.separation:
                nearest = min(nearest, math.hypot(x - p[0], y - p[1]))
        if nearest < reach:
            room = max(nearest - limits.separation / 2, 0.0)
            most = limits.braking * (math.sqrt(unheard**2 + 2 * room / limits.braking) - unheard)
            w *= min(1.0, max(most, CREEP * limits.speed / 2) / max(math.sqrt(w[0] ** 2 + w[1] ** 2 + w[2] ** 2), 1e-9))


@leaf
def _solve(bounds: Floats, wanted: Floats, present: Floats, v: Floats, weights: Floats, limits: Limits) -> bool:
    """Set `v` to a velocity that is reachable in one period, and tell whether it keeps the bounds."""
    for axis in range(3):
        v[axis] = wanted[axis]
    weights[: len(bounds)] = 0.0
    for _ in range(20):  # Hildreth's method: the nearest allowed velocity, ignoring the acceleration limit
        largest = 0.0
        for k in range(len(bounds)):
            change = max(_excess(bounds[k], v), -weights[k])
            weights[k] += change
            largest = max(largest, abs(change))
            _push(bounds[k], v, change)
        if largest < TOLERANCE:
            break
    for _ in range(60):  # alternating projections: a reachable velocity near that one
        _make_reachable(v, present, limits, limits.speed)
        largest = 0.0
        for k in range(len(bounds)):
            excess = max(0.0, _excess(bounds[k], v))
            largest = max(largest, excess)
            _push(bounds[k], v, excess)
        if largest < TOLERANCE:
            break
    _make_reachable(v, present, limits, limits.speed)
    return largest < 10 * TOLERANCE


@leaf
def _excess(bound: Floats, v: Floats) -> float:
    return float(bound[0] * v[0] + bound[1] * v[1] + bound[2] * v[2] - bound[3])


@leaf
def _push(bound: Floats, v: Floats, amount: float) -> None:
    for axis in range(3):
        v[axis] -= amount * bound[axis]


@leaf
def _make_reachable(v: Floats, present: Floats, limits: Limits, speed: float) -> None:
    slower = min(1.0, speed / max(math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2), 1e-12))
    x, y, z = v[0] * slower - present[0], v[1] * slower - present[1], v[2] * slower - present[2]
    share = min(1.0, limits.acceleration * CONTROL_PERIOD / max(math.sqrt(x * x + y * y + z * z), 1e-12))
    v[0], v[1], v[2] = present[0] + share * x, present[1] + share * y, present[2] + share * z
