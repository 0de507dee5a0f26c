"""Bounds that keep a UAV between the floor and the ceiling over sloping ground, and its links over the ridges."""

import math

from uav_swarm_core.arrays import Floats, leaf, routine
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP, VELOCITY
from uav_swarm_core.flight.constraints import RETREAT, bound_stopping_point
from uav_swarm_core.flight.limits import CONTROL_PERIOD, ON_A_SLOPE, Limits
from uav_swarm_core.flight.prediction import stopping_point, worst_deviation
from uav_swarm_core.flight.vectors import Vector, minus, moved, norm, scaled, vector_at
from uav_swarm_core.world.budget import GRAZING_LOSS, ground_loss, range_at
from uav_swarm_core.world.links import dip_of
from uav_swarm_core.world.terrain import FINEST_STEP, GRAZING, Terrain, clears_the_ground, height_at, slope_at

TRACK_POINTS = 3  # of a braking track that are kept off the ground
TAKING_OFF = 1.0  # metres under the floor, below which a UAV is on its way up and is not hurried
FAR_END = 0.98  # of a link. Ground beyond this is the other end's to avoid, as this one has no leverage there


@routine
def bound_by_ground(
    bounds: Floats, count: int, p: Floats, v: Floats, landing: bool, terrain: Terrain, limits: Limits
) -> int:
    """Keep the whole braking track above the floor and under the ceiling. So a UAV can stop short of any cliff."""
    here, own = vector_at(p, 0), vector_at(v, 0)
    track, height = (
        minus(stopping_point(here, own, CONTROL_PERIOD, limits), here),
        p[2] - height_at(terrain, p[0], p[1]),
    )
    floor, ceiling = limits.floor - limits.sway, limits.ceiling + limits.sway
    if landing:
        floor = -TAKING_OFF - limits.flare_height  # it must get all the way down
    elif height < floor - TAKING_OFF:
        floor = height - limits.slack / 4
    for k in range(1, TRACK_POINTS + 1):
        point = moved(here, track, k / TRACK_POINTS)
        height = point[2] - height_at(terrain, point[0], point[1])
        is_low = height - floor < ceiling - height
        room = height - floor if is_low else ceiling - height
        if room < (_notice(limits) + limits.link_clearance) * (1 + terrain.steepest):
            down, stretch = _into_the_ground(*slope_at(terrain, point[0], point[1]))
            # By a cliff, a small error sideways is a large one in height. The limits allow only for ordinary slopes.
            sideways = min(limits.link_clearance * max(stretch - ON_A_SLOPE, 0.0), (ceiling - floor) / 3)
            room = (room - sideways * (not landing)) * TRACK_POINTS / k
            direction = down if is_low else scaled(down, -1.0)
            count = bound_stopping_point(bounds, count, own, direction, _gently(room / stretch), limits)
    return count


@leaf
def longest_link(p: Floats, beacon: Floats, terrain: Terrain, limits: Limits) -> float:
    """Return how long the link to a neighbour may be, with the ground as near it as it is now."""
    if not limits.budget.wavelength:
        return limits.link_range
    loss = min(ground_loss(limits.budget, terrain, vector_at(p, 0), vector_at(beacon, POSITION)), GRAZING_LOSS)
    return min(limits.link_range, range_at(limits.budget, loss) - 2 * limits.link_clearance)


@routine
def bound_link_by_ground(
    bounds: Floats, count: int, p: Floats, v: Floats, beacon: Floats, now: float, terrain: Terrain, limits: Limits
) -> int:
    """Keep this UAV's braking track in sight of where a neighbour is, and of where it may stop, over the ground."""
    here, own, q, w = vector_at(p, 0), vector_at(v, 0), vector_at(beacon, POSITION), vector_at(beacon, VELOCITY)
    unheard = (max(now - beacon[STAMP], 0.0) + CONTROL_PERIOD) * beacon[AIRBORNE]
    stop, its_stop = stopping_point(here, own, 0.0, limits), stopping_point(q, w, unheard, limits)
    my_dip = dip_of(stop[2] - height_at(terrain, stop[0], stop[1]), ON_A_SLOPE * limits.link_clearance)
    for end in range(2 if norm(minus(its_stop, q)) > limits.slack else 1):
        other = its_stop if end else q
        its_dip = ON_A_SLOPE * limits.link_clearance * beacon[AIRBORNE]
        height = other[2] - height_at(terrain, other[0], other[1])
        swerve = dip_of(height, its_dip + ON_A_SLOPE * worst_deviation(norm(w), unheard, limits))
        if clears_the_ground(terrain, stop, other, my_dip + ON_A_SLOPE * _notice(limits), swerve):
            continue
        start = stop[0], stop[1], stop[2] - my_dip
        room, place = _room_to_sink(terrain, start, (other[0], other[1], other[2] - swerve))
        if room < 0:  # it gives way only where the link is short of room as it stands, not as it might come to be
            room = min(_room_to_sink(terrain, start, (other[0], other[1], other[2] - dip_of(height, its_dip)))[0], 0.0)
        down, stretch = _into_the_ground(*_slope_under(terrain, place, minus(other, stop)))
        count = bound_stopping_point(bounds, count, own, down, _gently(room / stretch), limits)
    return count


@routine
def _room_to_sink(terrain: Terrain, a: Vector, b: Vector) -> tuple[float, Vector]:
    """Return how far the end a could sink before the ground cut a line, and the place at which it would."""
    line, length = minus(b, a), math.hypot(b[0] - a[0], b[1] - a[1])
    gone, least, place = 0.0, math.inf, a
    while gone < FAR_END * length:
        point = moved(a, line, gone / length)
        room = (point[2] + GRAZING - height_at(terrain, point[0], point[1])) / (1 - gone / length)
        if room < least:
            least, place = room, point
        # The nearer the far end, the more a small rise counts. Where there is far more room, none can matter.
        fine = min(max((length - gone) / 32, FINEST_STEP), terrain.step / 2)
        gone += max(fine, (room - least) * (1 - gone / length) / (2 * terrain.steepest + 1))
    return least, place


@leaf
def _slope_under(terrain: Terrain, place: Vector, link: Vector) -> tuple[float, float]:
    """Return the slope of the plane in which a link gets no nearer a crest: its own, and across it the crest's."""
    east, north = slope_at(terrain, place[0], place[1])
    steeper = (link[2] - east * link[0] - north * link[1]) / max(link[0] ** 2 + link[1] ** 2, 1.0)
    return east + steeper * link[0], north + steeper * link[1]


@leaf
def _into_the_ground(east: float, north: float) -> tuple[Vector, float]:
    """Return the direction straight into a slope, and the metres of height that a metre of it takes."""
    stretch = math.sqrt(1 + east * east + north * north)
    return (east / stretch, north / stretch, -1 / stretch), stretch


@leaf
def _notice(limits: Limits) -> float:
    """Return twice what a stopping point can move in a period. With more room than that, no bound is needed."""
    return 4 * limits.speed * CONTROL_PERIOD


@leaf
def _gently(room: float) -> float:
    """Where a margin is broken, win it back over a second and not in one period."""
    return room if room > 0 else RETREAT * CONTROL_PERIOD * max(room, -1.0)
