"""The safety filter: the flyable velocity nearest the wanted one that breaks no bound."""

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel, leaf
from uav_swarm_core.comms.neighbours import LINGER, POSITION, SENDER, STAMP, VELOCITY, deaf_by, slots_in_use
from uav_swarm_core.flight.constraints import bound_by_walls, bound_height
from uav_swarm_core.flight.ground import bound_by_ground, bound_link_by_ground, longest_link
from uav_swarm_core.flight.keep_clear import bound_by_zones
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.links import bound_by_link, bound_by_planned_link
from uav_swarm_core.flight.separation import bound_by_neighbour
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, Walls, is_blocked
from uav_swarm_core.world.proximity import length
from uav_swarm_core.world.terrain import Terrain, height_at, is_flat

MOST_BOUNDS = 1024
TOLERANCE = 1e-3  # m/s


class Workspace(NamedTuple):
    """Arrays that the filter writes in as it works, made once for all UAVs so that it allocates nothing."""

    bounds: Floats
    weights: Floats
    aim: Floats
    walls: Ints


@kernel
def workspace() -> Workspace:
    bounds, weights = np.empty((MOST_BOUNDS, 4)), np.empty(MOST_BOUNDS)
    return Workspace(bounds, weights, np.empty(3), np.empty(MOST_WALLS_AT_ONCE, np.int64))


@leaf
def make_safe(
    now: float,
    p: Floats,
    v: Floats,
    wanted: Floats,
    links: Ints,
    wary: bool,
    landing: bool,
    table: Floats,
    zones: Floats,
    walls: Walls,
    fence: Walls,
    terrain: Terrain,
    limits: Limits,
    work: Workspace,
) -> None:
    """Turn `wanted` into the velocity for one control period from now.

    It knows one UAV's state, the addresses that it must stay linked to (-1 for none), its own table of beacons, and
    the zones of silent vehicles. If no velocity keeps every bound it brakes in a straight line, which is what its
    neighbours have allowed for. All is in the site's frame.
    """
    bounds, weights, aim, scratch = work
    count = bound_height(bounds, np.int64(0), p, v, walls, terrain, limits, scratch)  # type: ignore[arg-type]
    if limits.floor > 0:
        count = bound_by_ground(bounds, count, p, v, landing, terrain, limits)
    count = bound_by_walls(bounds, count, p, v, fence, limits, scratch)
    count = bound_by_walls(bounds, count, p, v, walls, limits, scratch)
    count = bound_by_zones(bounds, count, p, v, zones, limits)
    all_parted, known = True, slots_in_use(table)
    # The others keep clear of wherever a deaf UAV may have got to, so it must not freeze among their last beacons.
    deaf = now > deaf_by(table[:known], limits.latency, limits.longest_loss_burst, limits.worst_case_horizon)
    for s in range(known):
        age = now - table[s, STAMP]
        if age <= limits.silence + LINGER:
            for axis in range(3):
                aim[axis] = table[s, POSITION + axis] + table[s, VELOCITY + axis] * age
            hidden = age > limits.latency and is_blocked(walls, p, aim, scratch)
            if hidden and age > limits.memory:
                continue
            count, parted = bound_by_neighbour(bounds, count, p, v, table[s], hidden or deaf, now, limits)
            all_parted &= parted
    for address in links:
        for s in range(known if address >= 0 and not wary else 0):
            if table[s, SENDER] == address and now - table[s, STAMP] <= limits.memory:
                count = bound_by_planned_link(bounds, count, p, v, table[s], now, walls, limits, scratch)
    creep, ground = limits.creep_speed, height_at(terrain, p[0], p[1])
    for k in range(count):  # back out of a broken margin gently
        if bounds[k, 3] < 0:
            closing = _excess(bounds[k], v) + bounds[k, 3]
            bounds[k, 3] = max(bounds[k, 3], -creep, min(closing, 0.0) - limits.acceleration * CONTROL_PERIOD / 2)
    for address in links:
        for s in range(known if address >= 0 and wary else 0):
            if table[s, SENDER] == address and now - table[s, STAMP] <= limits.silence:
                reach = longest_link(p, table[s], terrain, limits)
                count = bound_by_link(bounds, count, p, v, table[s], now, ground, reach, walls, limits, scratch)
                if not is_flat(terrain):
                    count = bound_link_by_ground(bounds, count, p, v, table[s], now, terrain, limits)
    slow = length(v) <= creep + TOLERANCE
    share = 1.0 if all_parted else min(1.0, creep / max(length(wanted), 1e-9))
    for axis in range(3):
        aim[axis] = wanted[axis] * share
    for _ in range(2 if slow else 1 if all_parted else 0):
        if _solve(bounds[:count], aim, v, wanted, weights, limits.speed if all_parted else creep, limits):
            return
        for k in range(count):  # squeezed from two sides, a slow UAV can at least make nothing worse
            bounds[k, 3] = max(bounds[k, 3], 0.0)
    _make_reachable(wanted, v, limits, 0.0)


@leaf
def _solve(
    bounds: Floats, wanted: Floats, present: Floats, v: Floats, weights: Floats, speed: float, limits: Limits
) -> bool:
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
        _make_reachable(v, present, limits, speed)
        largest = 0.0
        for k in range(len(bounds)):
            excess = max(0.0, _excess(bounds[k], v))
            largest = max(largest, excess)
            _push(bounds[k], v, excess)
        if largest < TOLERANCE:
            break
    _make_reachable(v, present, limits, speed)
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
    slower = min(1.0, speed / max(length(v), 1e-12))
    x, y, z = v[0] * slower - present[0], v[1] * slower - present[1], v[2] * slower - present[2]
    share = min(1.0, limits.acceleration * CONTROL_PERIOD / max(math.sqrt(x * x + y * y + z * z), 1e-12))
    v[0], v[1], v[2] = present[0] + share * x, present[1] + share * y, present[2] + share * z
