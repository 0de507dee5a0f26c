"""The safety filter: the flyable velocity nearest the wanted one that breaks no bound."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.comms.neighbours import POSITION, SENDER, STAMP, VELOCITY
from uav_swarm_core.flight.constraints import bound_by_link, bound_by_neighbour, bound_by_walls, bound_height
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls

MOST_BOUNDS = 1024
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
    to (-1 for none), and its own table of beacons. When not all can be kept, it gives up links first, then
    separation, and obstacles and the fence last.
    """
    safe = np.zeros((len(positions), 3))
    bounds, weights = np.empty((MOST_BOUNDS, 4)), np.empty(MOST_BOUNDS)
    scratch, other = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(3)
    for i in range(len(positions)):
        if not active[i]:
            continue
        p, v, table = positions[i], velocities[i], tables[i]
        solid = bound_height(bounds, np.int64(0), p, walls, limits)  # type: ignore[arg-type]
        solid = bound_by_walls(bounds, solid, p, fence, limits, scratch)
        apart = solid = bound_by_walls(bounds, solid, p, walls, limits, scratch)
        for s in range(len(table)):
            if now - table[s, STAMP] <= limits.memory:
                apart = bound_by_neighbour(bounds, apart, p, v, table[s], now, limits)
        linked = apart
        for address in links[i]:
            for s in range(len(table) if address >= 0 else 0):
                age = now - table[s, STAMP]
                if table[s, SENDER] == address and age <= limits.memory:
                    for axis in range(3):
                        other[axis] = table[s, POSITION + axis] + table[s, VELOCITY + axis] * min(age, limits.latency)
                    linked = bound_by_link(bounds, linked, p, other, table[s], walls, limits, scratch)
        if not _solve(bounds[:linked], wanted[i], v, safe[i], weights, limits):
            # Out of reach in one period: head for the allowed velocities, as far as the graver bounds permit.
            for graver in (apart, solid):
                for axis in range(3):
                    other[axis] = safe[i, axis]
                if _solve(bounds[:graver], other, v, safe[i], weights, limits):
                    break
    return safe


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
        _make_reachable(v, present, limits)
        largest = 0.0
        for k in range(len(bounds)):
            excess = max(0.0, _excess(bounds[k], v))
            largest = max(largest, excess)
            _push(bounds[k], v, excess)
        if largest < TOLERANCE:
            break
    _make_reachable(v, present, limits)
    return largest < 10 * TOLERANCE


@leaf
def _excess(bound: Floats, v: Floats) -> float:
    return float(bound[0] * v[0] + bound[1] * v[1] + bound[2] * v[2] - bound[3])


@leaf
def _push(bound: Floats, v: Floats, amount: float) -> None:
    for axis in range(3):
        v[axis] -= amount * bound[axis]


@leaf
def _make_reachable(v: Floats, present: Floats, limits: Limits) -> None:
    slower = min(1.0, limits.speed / max(math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2), 1e-12))
    x, y, z = v[0] * slower - present[0], v[1] * slower - present[1], v[2] * slower - present[2]
    share = min(1.0, limits.acceleration * CONTROL_PERIOD / max(math.sqrt(x * x + y * y + z * z), 1e-12))
    v[0], v[1], v[2] = present[0] + share * x, present[1] + share * y, present[2] + share * z
