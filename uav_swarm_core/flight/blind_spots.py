"""Slowing down where a building may hide a neighbour until it is near.

When two UAVs first hear each other, the edge that hid them lies between them. So each has its own distance from that
edge to stop in. These rules shape the wanted velocity, before the safety filter bounds it.
"""

import math

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits, stoppable_speed
from uav_swarm_core.flight.vectors import norm, to_segment, vector_at
from uav_swarm_core.world.geometry import Walls, walls_near
from uav_swarm_core.world.proximity import length


@leaf
def slow_at_corners(wanted: Floats, p: Floats, corners: Walls, limits: Limits, scratch: Ints) -> None:
    """Slow a UAV so that it can stop short of a corner, once it hears another that was behind it."""
    nearest = reach = _reach(limits)
    for k in range(walls_near(corners, p[0], p[1], p[0], p[1], reach, scratch)):
        corner = corners.pieces[scratch[k]]
        if corner[4] > p[2] - limits.separation:
            nearest = min(nearest, math.hypot(corner[0] - p[0], corner[1] - p[1]))
    if nearest < reach:
        _slow_down(wanted, _speed_at(nearest, limits) / max(length(wanted), 1e-9))


@leaf
def slow_at_roofs(wanted: Floats, p: Floats, walls: Walls, limits: Limits, scratch: Ints) -> None:
    """Slow a UAV that flies near a roof's edge at about its height, or that climbs or sinks toward that height.

    An edge hides only those below it from those above. So a level flight well above a roof, or well below, is free.
    """
    reach, share, here = _reach(limits), 1.0, vector_at(p, 0)
    for k in range(walls_near(walls, p[0], p[1], p[0], p[1], reach, scratch)):
        wall = walls.pieces[scratch[k]]
        rise = wall[4] - p[2]
        skimming = abs(rise) < limits.separation
        if wall[4] + limits.clearance > limits.ceiling or not (skimming or rise * wanted[2] > 0):
            continue
        distance = norm(to_segment(here, (wall[0], wall[1], wall[4]), (wall[2] - wall[0], wall[3] - wall[1], 0.0)))
        allowed = _speed_at(distance, limits) / max(length(wanted), 1e-9)
        if not skimming:
            allowed = max(allowed, _speed_at(abs(rise), limits) / abs(wanted[2]))
        share = min(share, allowed)
    _slow_down(wanted, share)


@leaf
def _unheard(limits: Limits) -> float:
    """Return how long two that have come into sight take to hear each other. The first to hear already gives way."""
    return limits.worst_case_horizon / 2 + CONTROL_PERIOD


@leaf
def _kept(limits: Limits) -> float:
    """Return how far short of a square edge two UAVs on its two faces must stop to be the separation apart."""
    return limits.separation / math.sqrt(2)


@leaf
def _reach(limits: Limits) -> float:
    """Return the distance beyond which an edge does not slow a UAV."""
    return limits.speed * _unheard(limits) + limits.speed**2 / (2 * limits.braking) + _kept(limits)


@leaf
def _speed_at(distance: float, limits: Limits) -> float:
    """Return the most speed at some distance from an edge. A UAV may always creep, or it could pass none."""
    room = max(distance - _kept(limits), 0.0)
    return max(stoppable_speed(room, _unheard(limits), limits.braking), limits.creep_speed / 2)


@leaf
def _slow_down(wanted: Floats, share: float) -> None:
    for axis in range(3):
        wanted[axis] *= min(share, 1.0)
