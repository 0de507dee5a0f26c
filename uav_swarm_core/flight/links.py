"""Bounds that keep a required link in range and in sight."""

from typing import NamedTuple

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP, VELOCITY
from uav_swarm_core.flight.constraints import RETREAT, add_bound, approach_speed, bound_stopping_point, braking_distance
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.prediction import stopping_point, worst_advance, worst_deviation
from uav_swarm_core.flight.vectors import (
    Vector,
    between_segments,
    cross,
    dot,
    minus,
    moved,
    norm,
    scaled,
    unit,
    vector_at,
)
from uav_swarm_core.world.geometry import Walls, gap_in_plan, gap_to_wall, walls_near

# The share of a beacon's age for which a neighbour on the same plan may have accelerated away. A plan keeps its own
# links, so the two never both race apart for all of it.
PLANNED_SHARE = 0.6
FAR_END = 0.98  # of a link. A wall beyond this is the other end's to avoid, as this one has no leverage there


class Partner(NamedTuple):
    """The other end of a link, as its last beacon has it."""

    position: Vector
    velocity: Vector
    unheard: float  # seconds in which it may have done anything; 0 for one on the ground
    deviation: float  # how far to one side of its likely track it may stop


@leaf
def bound_by_link(
    bounds: Floats,
    count: int,
    p: Floats,
    v: Floats,
    beacon: Floats,
    now: float,
    ground: float,
    link_range: float,
    walls: Walls,
    limits: Limits,
    scratch: Ints,
) -> int:
    """Keep this UAV's braking track linked to every place where a neighbour may be, or may stop.

    The neighbour does the same, so the link holds if either brakes, or both do, at any time. `ground` is the z of the
    ground below this UAV, and `link_range` how long this link may be.
    """
    here, own, q, w = vector_at(p, 0), vector_at(v, 0), vector_at(beacon, POSITION), vector_at(beacon, VELOCITY)
    unheard = (max(now - beacon[STAMP], 0.0) + CONTROL_PERIOD) * beacon[AIRBORNE]
    partner = Partner(q, w, unheard, worst_deviation(norm(w), unheard, limits))
    stop, its_stop = stopping_point(here, own, 0.0, limits), stopping_point(q, w, unheard, limits)
    track = norm(minus(stop, here))
    # Twice what the stopping point can move in a period, with what the other end may add.
    reach = limits.link_clearance + 2 * partner.deviation + 4 * limits.speed * CONTROL_PERIOD
    for end in range(2 if norm(minus(its_stop, q)) > limits.slack else 1):
        other = its_stop if end else q
        outward = unit(minus(stop, other))
        count = bound_stopping_point(
            bounds, count, own, outward, _room_in_range(stop, own, other, partner, link_range, limits), limits
        )
        for k in range(walls_near(walls, stop[0], stop[1], other[0], other[1], reach + track, scratch)):
            piece = walls.pieces[scratch[k]]
            for case in range(2 if track > limits.link_clearance and piece[4] - ground < limits.ceiling else 1):
                if case == 0:
                    theirs, toward = _link_to_wall(stop, minus(other, stop), piece)
                    mine = 1 - theirs
                else:
                    mine, theirs, toward = _sweep_to_roof(here, stop, other, (piece[0], piece[1], piece[4]))
                if mine > 1 - FAR_END and 1e-9 < norm(toward) < reach + norm(minus(its_stop, q)):
                    room = _room_in_sight(toward, mine, theirs, other, partner, limits)
                    count = bound_stopping_point(bounds, count, own, unit(toward), room, limits)
    return count


@leaf
def _room_in_range(
    stop: Vector, v: Vector, other: Vector, partner: Partner, link_range: float, limits: Limits
) -> float:
    """Return how far the stopping point may move away from `other`, which is one end of the partner's track."""
    inward, distance = unit(minus(other, stop)), max(norm(minus(other, stop)), 1e-9)
    # The partner may be off to one side too, where flying at right angles to the link also lengthens it.
    askew = min(1.0, partner.deviation / distance)
    farthest = dot(minus(partner.position, stop), inward) + _worst_extent(partner, inward, limits)
    room = link_range + limits.slack - farthest - askew * partner.deviation / 2
    room = max(room, -askew * norm(v) * CONTROL_PERIOD)
    spare = max(link_range - distance, -1.0)  # to ask for a retreat that cannot be flown would only have it brake
    return room if spare >= 0 else min(room, RETREAT * CONTROL_PERIOD * spare)


@leaf
def _room_in_sight(
    toward: Vector, mine: float, theirs: float, other: Vector, partner: Partner, limits: Limits
) -> float:
    """Return how far the stopping point may move `toward` a wall from where the link passes nearest it.

    That place moves by the share `mine` of any move of the stopping point, and by `theirs` of one of the partner.
    """
    room = norm(toward) - limits.link_clearance * (1.0 if partner.unheard else 1 - theirs)  # a parked one cannot stray
    if room <= 0:
        return RETREAT * CONTROL_PERIOD * room
    swing = _worst_extent(partner, unit(toward), limits) - dot(minus(other, partner.position), unit(toward))
    return max(0.0, room - theirs * swing) / mine


@leaf
def _worst_extent(partner: Partner, direction: Vector, limits: Limits) -> float:
    """Return how far in a direction from its beacon any part of a neighbour's braking track can be."""
    come, stop = worst_advance(partner.velocity, direction, partner.unheard, partner.unheard, limits)
    return come + max(stop, 0.0)


@leaf
def _link_to_wall(start: Vector, link: Vector, piece: Floats) -> tuple[float, Vector]:
    """Return how far along a link it passes nearest a wall, and the vector from there to the wall.

    Over a roof's edge that vector leans with the link, as a level move lowers a sloping link onto the edge.
    """
    share, x, y = gap_in_plan(start[0], start[1], start[0] + link[0], start[1] + link[1], piece)
    if start[2] + share * link[2] <= piece[4]:
        return share, (x, y, 0.0)
    edge = piece[2] - piece[0], piece[3] - piece[1], 0.0
    return between_segments(start, link, (piece[0], piece[1], piece[4]), edge)


@leaf
def _sweep_to_roof(here: Vector, stop: Vector, other: Vector, corner: Vector) -> tuple[float, float, Vector]:
    """Find where a roof's corner faces the triangle that a link sweeps as this UAV brakes, clear of all three sides.

    Return the weights of `stop` and of `other` in that place, and the vector from there to the corner; or zeros.
    """
    track, link, offset = minus(stop, here), minus(other, here), minus(corner, here)
    normal = cross(track, link)
    area = max(dot(normal, normal), 1e-12)
    mine, theirs = dot(cross(offset, link), normal) / area, dot(cross(track, offset), normal) / area
    toward = scaled(normal, dot(offset, normal) / area)
    if mine > 0 and theirs > 0 and mine + theirs < 1 and toward[2] < 0:
        return mine, theirs, toward
    return 0.0, 0.0, (0.0, 0.0, 0.0)


@leaf
def bound_by_planned_link(
    bounds: Floats,
    count: int,
    p: Floats,
    v: Floats,
    beacon: Floats,
    now: float,
    walls: Walls,
    limits: Limits,
    scratch: Ints,
) -> int:
    """Keep the link to a neighbour that flies the same plan, and so may be followed at speed near the edge of range."""
    q, w = beacon[POSITION : POSITION + 3], vector_at(beacon, VELOCITY)
    age = min(max(now - beacon[STAMP], 0.0), limits.latency) * beacon[AIRBORNE]
    link = minus(vector_at(q, 0), vector_at(p, 0))
    if norm(link) > 1e-9:
        come, stop = worst_advance(w, unit(link), age, PLANNED_SHARE * age, limits)
        room = limits.link_range - norm(link)
        most = approach_speed(max(room - come - stop, min(room, 0.0)), v, limits)
        count = add_bound(bounds, count, scaled(unit(link), -1.0), most, limits)
    for seconds in (0.0, age + 2 * CONTROL_PERIOD):
        count = _bound_by_stop(bounds, count, link, vector_at(v, 0), w, seconds, limits)
    reach = 2 * braking_distance(limits) + limits.link_clearance
    for k in range(walls_near(walls, p[0], p[1], q[0], q[1], reach, scratch)):
        gap, share, x, y, z = gap_to_wall(p, q, walls.pieces[scratch[k]])
        if gap < 1e-9 or share > FAR_END:
            continue
        room = gap - limits.link_clearance * (1.0 if beacon[AIRBORNE] else 1 - share)
        if room > 0:
            come, stop = worst_advance(w, (x, y, z), age, PLANNED_SHARE * age, limits)
            room = max(0.0, room - share * max(come + stop, come)) / (1 - share)
        count = add_bound(bounds, count, (x, y, z), approach_speed(room, v, limits), limits)
    return count


@leaf
def _bound_by_stop(
    bounds: Floats, count: int, link: Vector, v: Vector, w: Vector, seconds: float, limits: Limits
) -> int:
    """Be able to stop in range of where a neighbour stops, if it began to brake so many seconds after its beacon.

    Two that pass each other sideways draw apart too, which the line between them does not show until it is too late.
    """
    mine = norm(v) / (2 * limits.braking) + 2 * CONTROL_PERIOD
    from_its_stop = scaled(stopping_point(link, w, seconds, limits), -1.0)
    outward = unit(moved(from_its_stop, v, mine))
    swerve = PLANNED_SHARE * limits.acceleration * limits.latency * norm(w) / (2 * limits.braking)
    room = limits.link_range - swerve - dot(from_its_stop, outward)
    return add_bound(bounds, count, outward, max(room, 0.0) / mine, limits)
