"""Slowing down where a building may hide a neighbour until it is near.

When two UAVs first hear each other, the edge that hid them lies between them. So each has its own distance from that
edge to stop in. These rules shape the wanted velocity, before the safety filter bounds it.
"""

import math

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits, stoppable_speed
from uav_swarm_core.flight.vectors import Vector, dot, norm, to_segment, vector_at
from uav_swarm_core.world.geometry import Walls, walls_near


@leaf
def slow_at_corners(wanted: Floats, p: Floats, corners: Walls, limits: Limits, scratch: Ints) -> None:
    """Slow a UAV so that it can stop short of a corner, once it hears another that was behind it.

    Climbing or sinking takes it round no corner, so only its level speed counts.
    """
    share, level = 1.0, (wanted[0], wanted[1], 0.0)
    for k in range(walls_near(corners, p[0], p[1], p[0], p[1], _reach(limits), scratch)):
        corner = corners.pieces[scratch[k]]
        if corner[4] > p[2] - limits.separation:
            share = min(share, _share_allowed((corner[0] - p[0], corner[1] - p[1], 0.0), level, limits))
    slow_down(wanted, share)


@leaf
def slow_at_roofs(wanted: Floats, p: Floats, ground: float, walls: Walls, limits: Limits, scratch: Ints) -> None:
    """Slow a UAV that flies near a roof's edge at about its height, or that climbs or sinks toward that height.

    An edge hides only those below it from those above. So a level flight well above a roof, or well below, is free.
    One that is slowed as it passes just over a roof also climbs, or it would crawl for the length of the edge.
    `ground` is the z of the ground below it.
    """
    reach, share, here, climb = _reach(limits), 1.0, vector_at(p, 0), 0.0
    is_passing = math.hypot(wanted[0], wanted[1]) > abs(wanted[2])
    for k in range(walls_near(walls, p[0], p[1], p[0], p[1], reach, scratch)):
        wall = walls.pieces[scratch[k]]
        rise = wall[4] - p[2]
        skimming = abs(rise) < limits.separation
        if wall[4] - ground + limits.clearance > limits.ceiling or not (skimming or rise * wanted[2] > 0):
            continue
        to_edge = to_segment(here, (wall[0], wall[1], wall[4]), (wall[2] - wall[0], wall[3] - wall[1], 0.0))
        allowed = _share_allowed(to_edge, vector_at(wanted, 0), limits)
        if not skimming:
            allowed = max(allowed, _speed_within(abs(rise) - limits.separation / 2, limits) / abs(wanted[2]))
        elif rise < 0 and is_passing and allowed < 1:
            climb = max(climb, (1 - allowed) * limits.creep_speed)
        share = min(share, allowed)
    slow_down(wanted, share)
    if climb > 0:
        wanted[2] = max(wanted[2], climb)


@leaf
def _unheard(limits: Limits) -> float:
    """Return how long two that have come into sight take to hear each other. The first to hear already gives way."""
    return limits.worst_case_horizon / 2 + CONTROL_PERIOD


@leaf
def _reach(limits: Limits) -> float:
    """Return the distance beyond which an edge does not slow a UAV."""
    return limits.speed * _unheard(limits) + limits.speed**2 / (2 * limits.braking) + limits.separation / 2


@leaf
def _share_allowed(to_edge: Vector, wanted: Vector, limits: Limits) -> float:
    """Return the share of the wanted speed at which a UAV can stop on its own side of an edge, by half the separation.

    One that is not heading for the edge has farther to go: at most a quarter circle, as it may yet turn round it.
    """
    distance, speed = max(norm(to_edge), 1e-9), max(norm(wanted), 1e-9)
    heading_for_it = max(dot(to_edge, wanted) / (distance * speed), 2 / math.pi)
    return _speed_within((distance - limits.separation / 2) / heading_for_it, limits) / speed


@leaf
def _speed_within(room: float, limits: Limits) -> float:
    """Return the most speed with so many metres to stop in. A UAV may always creep, or it could pass no edge."""
    return max(stoppable_speed(max(room, 0.0), _unheard(limits), limits.braking), limits.creep_speed / 2)


@leaf
def slow_down(wanted: Floats, share: float) -> None:
    """Keep a share of the wanted velocity, and at most all of it."""
    for axis in range(3):
        wanted[axis] *= min(share, 1.0)
