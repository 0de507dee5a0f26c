"""Keep-clear zones: where a silent vehicle may be hovering, and all the air under it, through which it will land.

Seen from above, a zone is a segment from where the UAV was last heard to the farthest that it may have stopped, with a
radius round it. A zone is one row of numbers, and a row whose radius is 0 is unused.
"""

import math

import numpy as np

from uav_swarm_core.arrays import Floats, kernel, leaf
from uav_swarm_core.flight.constraints import add_bound, approach_speed
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.flight.prediction import worst_deviation
from uav_swarm_core.flight.vectors import Vector, norm, to_segment, unit, vector_at

START, END, TOP, RADIUS, ZONE_WIDTH = 0, 2, 4, 5, 6
NO_ZONES: Floats = np.zeros((0, ZONE_WIDTH))


def zone_of(position: Floats, velocity: Floats, limits: Limits) -> list[float]:
    """Return the zone of a UAV whose node may have stopped at any time before its next beacon would have been heard."""
    speed = math.hypot(*velocity.tolist())
    seconds = limits.time_to_hear + limits.coasting + speed / (2 * limits.braking)
    (x, y, z), (east, north, up) = position.tolist(), (position + seconds * velocity).tolist()
    return [x, y, east, north, max(z, up), limits.separation + worst_deviation(speed, limits.latency, limits)]


@leaf
def to_zone(point: Vector, zone: Floats) -> Vector:
    """Return the shortest vector from a point to anywhere that a zone's vehicle may be."""
    span = zone[END] - zone[START], zone[END + 1] - zone[START + 1], 0.0
    x, y, _ = to_segment((point[0], point[1], 0.0), (zone[START], zone[START + 1], 0.0), span)
    return x, y, min(zone[TOP] - point[2], 0.0)


@leaf
def bound_by_zones(bounds: Floats, count: int, p: Floats, v: Floats, zones: Floats, limits: Limits) -> int:
    """Stop short of each zone. A UAV that is inside one leaves it by the shortest way."""
    for k in range(len(zones)):
        zone = zones[k]
        if zone[RADIUS] > 0:
            toward = to_zone(vector_at(p, 0), zone)
            distance = norm(toward)
            if distance < 1e-6:  # it is right on the segment
                toward = zone[END + 1] - zone[START + 1], zone[START] - zone[END] + 1e-6, 0.0
            count = add_bound(bounds, count, unit(toward), approach_speed(distance - zone[RADIUS], v, limits), limits)
    return count


@kernel
def room_to_zones(zones: Floats, starts: Floats, ends: Floats) -> Floats:
    """Return the metres by which each straight flight clears the zones. It is negative for one that enters any."""
    rooms = np.full(len(starts), np.inf)
    for i in range(len(starts)):
        a, b = starts[i], ends[i]
        for zone in zones:
            low, high = 0.0, 1.0
            for _ in range(20):  # a zone is convex, so the distance has one minimum along a line
                first, second = (2 * low + high) / 3, (low + 2 * high) / 3
                if _distance_at(a, b, first, zone) < _distance_at(a, b, second, zone):
                    high = second
                else:
                    low = first
            rooms[i] = min(rooms[i], _distance_at(a, b, low, zone) - zone[RADIUS])
    return rooms


@leaf
def _distance_at(a: Floats, b: Floats, share: float, zone: Floats) -> float:
    point = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
    return norm(to_zone(point, zone))
