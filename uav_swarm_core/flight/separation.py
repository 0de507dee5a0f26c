"""Bounds that keep a UAV apart from its neighbours."""

import math

from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP, VELOCITY
from uav_swarm_core.flight.constraints import RETREAT, add_bound, approach_speed, braking_distance
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.prediction import likely_track, stopping_point, worst_advance
from uav_swarm_core.flight.vectors import (
    Vector,
    between_segments,
    dot,
    minus,
    moved,
    norm,
    scaled,
    to_segment,
    unit,
    vector_at,
)

LONGEST_GUESS = 2.0  # seconds; a neighbour silent for longer is taken to have stopped or left


@leaf
def bound_by_neighbour(
    bounds: Floats, count: int, p: Floats, v: Floats, beacon: Floats, excused: bool, now: float, limits: Limits
) -> tuple[int, bool]:
    """Stop short of a plane that the neighbour cannot have crossed, whatever it has done since its beacon.

    Return the new count of bounds, and whether there is such a plane. If not, the UAV may come no nearer to any part
    of the neighbour's braking track. A silence is `excused` if a wall or this UAV's own radio explains it.
    """
    here = vector_at(p, 0)
    offset = minus(vector_at(beacon, POSITION), here)
    if beacon[AIRBORNE] == 0:
        unheard = 0.0 if excused or beacon[SENDER] == 0 else now - beacon[STAMP]  # the base never takes off
        return _bound_by_parked(bounds, count, offset, v, unheard, limits), True
    age = min(max(now - beacon[STAMP], 0.0), max(LONGEST_GUESS, limits.worst_case_horizon))
    if dot(offset, offset) > (limits.separation + 2 * braking_distance(limits) + limits.speed * age) ** 2:
        return count, True
    normal, most, parted = _best_plane(offset, v, vector_at(beacon, VELOCITY), age, excused, limits)
    if parted:
        return add_bound(bounds, count, normal, most, limits), True
    return _bound_by_track(bounds, count, here, beacon, age, limits), False


@leaf
def _bound_by_track(bounds: Floats, count: int, here: Vector, beacon: Floats, age: float, limits: Limits) -> int:
    """Come no nearer to a neighbour's braking track, and leave it if within the separation."""
    start, span = likely_track(beacon, age, limits)
    toward = to_segment(here, start, span)
    normal = unit(toward) if norm(toward) > 1e-6 else _across(span)
    count = add_bound(bounds, count, normal, RETREAT * min(norm(toward) - limits.separation, 0.0), limits)
    # The neighbour may have braked for this UAV, which must not edge along the track into it.
    braked = minus(stopping_point(vector_at(beacon, POSITION), vector_at(beacon, VELOCITY), 0.0, limits), here)
    if norm(toward) < limits.separation:
        count = add_bound(bounds, count, unit(braked), RETREAT * max(norm(braked) - limits.resting_gap, 0.0), limits)
    return count


@leaf
def _best_plane(
    offset: Vector, v: Floats, w: Vector, age: float, excused: bool, limits: Limits
) -> tuple[Vector, float, bool]:
    """Return a separating plane's normal, the most speed toward it, and whether there is one.

    Any plane between the two will do, so this tries four and keeps the one that hinders least.
    """
    own, likely = vector_at(v, 0), moved(offset, w, age)
    # A neighbour whose silence is excused most likely does nothing new.
    accelerating = min(age + CONTROL_PERIOD, limits.latency if excused else limits.worst_case_horizon)
    best, best_normal, best_most = -math.inf, (0.0, 0.0, 0.0), 0.0
    for plane in range(4):
        if plane == 0:
            normal = likely
        elif plane == 1:
            normal = 0.0, 0.0, likely[2]
        elif plane == 2:
            normal = likely[0], likely[1], 0.0
        else:
            normal = _between_tracks(own, likely, w, limits)
        if dot(normal, normal) < 1e-18:
            continue
        normal = unit(normal)
        # One that was drawing off may have braked just after its beacon, however long ago that was.
        seconds = accelerating if dot(w, normal) > 0 else age + CONTROL_PERIOD
        come, stop = worst_advance(w, scaled(normal, -1.0), seconds, accelerating, limits)
        room, closing = dot(offset, normal) - limits.separation - come, dot(own, normal)
        # A UAV that is being followed may be short of where the other would stop, if it would itself stop beyond.
        if room > 0 and room - stop + min(closing, 0.0) ** 2 / (2 * limits.acceleration) > 0:
            most = approach_speed(max(room - stop, 0.0), v, limits)
            if most >= limits.speed:
                return normal, most, True
            if most - closing > best:
                best, best_normal, best_most = most - closing, normal, most
    return best_normal, best_most, best > -math.inf


@leaf
def _between_tracks(v: Vector, offset: Vector, w: Vector, limits: Limits) -> Vector:
    """Return the shortest vector from this UAV's braking track to that of a neighbour."""
    mine = scaled(v, norm(v) / (2 * limits.braking) + CONTROL_PERIOD)
    theirs = scaled(w, norm(w) / (2 * limits.braking) + limits.latency)
    return between_segments((0.0, 0.0, 0.0), mine, offset, theirs)[1]


@leaf
def _across(track: Vector) -> Vector:
    """Return a level direction at right angles to a track, by which a UAV that is exactly on it can leave."""
    return unit((track[1], -track[0], 0.0)) if math.hypot(track[0], track[1]) > 1e-9 else (1.0, 0.0, 0.0)


@leaf
def _bound_by_parked(bounds: Floats, count: int, offset: Vector, v: Floats, age: float, limits: Limits) -> int:
    """Stop short of a neighbour on the ground. If its beacon is overdue it may be anywhere on its way up."""
    keep = limits.separation / 2
    if age > limits.latency:
        risen = min(limits.acceleration * age / 2, limits.climb_speed) * age
        keep, offset = limits.separation, (offset[0], offset[1], max(offset[2], min(offset[2] + risen, 0.0)))
    return add_bound(bounds, count, unit(offset), max(0.0, approach_speed(norm(offset) - keep, v, limits)), limits)
