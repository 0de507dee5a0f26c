"""What a UAV must not do, as bounds on its next velocity.

Each bound is a row (x, y, z, most): the velocity along that unit vector may be at most `most`. It is the speed from
which the UAV can still stop in the room that it has in that direction. Here are those of the site; ground.py adds those
of the terrain, and separation.py and links.py those of the neighbours.
"""

import math

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.vectors import Vector, dot, moved, norm, scaled, unit
from uav_swarm_core.world.geometry import Walls, gap_to_wall, roof_below, walls_near
from uav_swarm_core.world.terrain import Terrain, height_at, is_flat

TOUCHDOWN_SPEED = 0.6  # m/s
RETREAT = 1.0  # m/s for each metre by which a margin is broken


@leaf
def braking_distance(limits: Limits) -> float:
    """Return how far a UAV at full speed flies before it is at rest, if it brakes from the next period on."""
    return limits.speed**2 / (2 * limits.braking) + limits.speed * CONTROL_PERIOD


@leaf
def approach_speed(room: float, v: Floats, limits: Limits) -> float:
    """Return how fast a UAV may close on a plane and still stop short of it by braking in a straight line.

    That slows it toward the plane by only a share of its braking, but it is the one escape that suits all planes.
    """
    speed = min(limits.speed, math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2) + limits.acceleration * CONTROL_PERIOD)
    return room / (speed / (2 * limits.braking) + 1.5 * CONTROL_PERIOD) if room > 0 else RETREAT * room


@leaf
def add_bound(bounds: Floats, count: int, direction: Vector, most: float, limits: Limits) -> int:
    """Append a bound, unless no flyable velocity could break it. Return the new count."""
    if most >= limits.speed or count == len(bounds):
        return count
    bounds[count, 0], bounds[count, 1], bounds[count, 2] = direction
    bounds[count, 3] = most
    return count + 1


@leaf
def bound_stopping_point(bounds: Floats, count: int, v: Vector, direction: Vector, room: float, limits: Limits) -> int:
    """Let the stopping point move in a direction by at most `room`, in this period.

    It moves with the UAV and with each change of velocity, by twice as much for one of speed as for one of heading.
    A UAV takes only half of any room that it has, which leaves the rest for what this linear rule leaves out.
    """
    lever = (norm(v) + limits.acceleration * CONTROL_PERIOD) / (2 * limits.braking) + CONTROL_PERIOD / 2
    slope = moved(scaled(direction, lever), unit(v), dot(v, direction) / (2 * limits.braking))
    most = min(room, room / 2) - dot(v, direction) * CONTROL_PERIOD + dot(slope, v)
    return add_bound(bounds, count, unit(slope), most / max(norm(slope), 1e-9), limits)


@leaf
def bound_by_walls(
    bounds: Floats, count: int, p: Floats, v: Floats, walls: Walls, limits: Limits, scratch: Ints
) -> int:
    for k in range(walls_near(walls, p[0], p[1], p[0], p[1], braking_distance(limits) + limits.clearance, scratch)):
        distance, _, x, y, z = gap_to_wall(p, p, walls.pieces[scratch[k]])
        count = add_bound(bounds, count, (x, y, z), approach_speed(distance - limits.clearance, v, limits), limits)
    return count


@leaf
def bound_height(
    bounds: Floats, count: int, p: Floats, v: Floats, walls: Walls, terrain: Terrain, limits: Limits, scratch: Ints
) -> int:
    """Keep to the rates of climb and descent, and above what is straight below. ground.py minds what lies ahead."""
    ground = height_at(terrain, p[0], p[1])
    floor = max(roof_below(walls, p[0], p[1], scratch) + limits.clearance, ground)
    up = min(limits.climb_speed, approach_speed(limits.ceiling - p[2], v, limits) if is_flat(terrain) else math.inf)
    down = min(limits.descent_speed, approach_speed(p[2] - floor, v, limits))
    down = min(down, max(TOUCHDOWN_SPEED, approach_speed(p[2] - ground - limits.flare_height, v, limits)))
    return add_bound(bounds, add_bound(bounds, count, (0.0, 0.0, 1.0), up, limits), (0.0, 0.0, -1.0), down, limits)
