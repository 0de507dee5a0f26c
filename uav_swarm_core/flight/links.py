"""Bounds that keep a required link in range and in sight."""

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP, VELOCITY
from uav_swarm_core.flight.constraints import RETREAT, add_bound, approach_speed, braking_distance
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.prediction import stopping_point, worst_advance, worst_deviation
from uav_swarm_core.flight.vectors import Vector, between_segments, dot, minus, moved, norm, scaled, unit, vector_at
from uav_swarm_core.world.geometry import Walls, gap_in_plan, gap_to_wall, walls_near

# The share of a beacon's age for which a neighbour on the same plan may have accelerated away. A plan keeps its own
# links, so the two never both race apart for all of it.
PLANNED_SHARE = 0.6
FAR_END = 0.98  # of a link. A wall beyond this is the other end's to avoid, as this one has no leverage there


@leaf
def bound_by_link(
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
    """Keep this UAV's stopping point linked to every place where a neighbour may be, or may stop.

    The neighbour does the same, so the link holds if either brakes, or both do, at any time.
    """
    own, q, w = vector_at(v, 0), vector_at(beacon, POSITION), vector_at(beacon, VELOCITY)
    seconds = (max(now - beacon[STAMP], 0.0) + CONTROL_PERIOD) * beacon[AIRBORNE]
    stop = stopping_point(vector_at(p, 0), own, 0.0, limits)
    deviation, its_stop = worst_deviation(norm(w), seconds, limits), stopping_point(q, w, seconds, limits)
    for end in range(2 if norm(minus(its_stop, q)) > limits.slack else 1):
        other = its_stop if end else q
        link = minus(other, stop)
        outward, distance = scaled(unit(link), -1.0), max(norm(link), 1e-9)
        # The neighbour may be off to one side too, where flying at right angles to the link also lengthens it.
        askew = min(1.0, deviation / distance)
        farthest = dot(minus(stop, q), outward) + _worst_extent(w, unit(link), seconds, limits) + askew * deviation / 2
        room = max(limits.link_range + limits.slack - farthest, -askew * norm(own) * CONTROL_PERIOD)
        room = (
            min(room, RETREAT * CONTROL_PERIOD * (limits.link_range - distance))
            if distance > limits.link_range
            else room
        )
        count = _bound_stopping_point(bounds, count, own, outward, room, limits)
        reach = limits.link_clearance + 2 * deviation + 4 * limits.speed * CONTROL_PERIOD
        for k in range(walls_near(walls, stop[0], stop[1], other[0], other[1], reach, scratch)):
            share, toward = _link_to_wall(stop, link, walls.pieces[scratch[k]])
            gap, normal = norm(toward), unit(toward)
            if gap < 1e-9 or share > FAR_END:
                continue
            # The link swings about its other end, which strays too unless it is on the ground.
            room = gap - limits.link_clearance * (1.0 if beacon[AIRBORNE] else 1 - share)
            if room > 0:
                swing = _worst_extent(w, normal, seconds, limits) - dot(minus(other, q), normal)
                room = max(0.0, room - share * swing) / (1 - share)
            else:
                room *= RETREAT * CONTROL_PERIOD
            count = _bound_stopping_point(bounds, count, own, normal, room, limits)
    return count


@leaf
def _worst_extent(w: Vector, direction: Vector, seconds: float, limits: Limits) -> float:
    """Return how far in a direction from its beacon any part of a neighbour's braking track can be."""
    come, stop = worst_advance(w, direction, seconds, seconds, limits)
    return come + max(stop, 0.0)


@leaf
def _bound_stopping_point(bounds: Floats, count: int, v: Vector, direction: Vector, room: float, limits: Limits) -> int:
    """Let the stopping point move in a direction by at most `room`, in this period.

    It moves with the UAV and with each change of velocity, by twice as much for one of speed as for one of heading.
    A UAV takes only half of any room that it has, which leaves the rest for what this linear rule leaves out.
    """
    lever = (norm(v) + limits.acceleration * CONTROL_PERIOD) / (2 * limits.braking) + CONTROL_PERIOD / 2
    slope = moved(scaled(direction, lever), unit(v), dot(v, direction) / (2 * limits.braking))
    most = min(room, room / 2) - dot(v, direction) * CONTROL_PERIOD + dot(slope, v)
    return add_bound(bounds, count, unit(slope), most / max(norm(slope), 1e-9), limits)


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
