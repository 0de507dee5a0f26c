"""Flying a route of the ground frame over real ground: climbing with it, and slowing in time for what is too steep."""

import math

from uav_swarm_core.arrays import Floats, leaf, routine
from uav_swarm_core.comms.neighbours import POSITION, VELOCITY
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.flight.vectors import minus, moved, norm, scaled, vector_at
from uav_swarm_core.world.terrain import Terrain, height_at, is_flat

RATE_SHARE = 0.95  # of the rates of climb and descent. The rest is for regaining its height
BRAKING_SHARE = 0.5  # with which it slows for a slope. The rest is for the change in its climb
ROUNDING = 0.7  # seconds of flight before and behind it, over which a change of slope is spread
FORESIGHT = 1.0  # seconds of acceleration by which the wanted velocity may differ from the present one
SOUNDINGS = 12  # of the ground ahead


@routine
def into_ground_frame(terrain: Terrain, p: Floats, v: Floats, position: Floats, velocity: Floats) -> None:
    """Set a position and a velocity of the ground frame from those of the site's. They may be the same arrays."""
    ground, rise = height_at(terrain, p[0], p[1]), _rise(terrain, p, v[0], v[1])
    position[0], position[1], position[2] = p[0], p[1], p[2] - ground
    velocity[0], velocity[1], velocity[2] = v[0], v[1], v[2] - rise


@routine
def lower_beacons(terrain: Terrain, beacons: Floats, lowered: Floats) -> None:
    """Fill `lowered` with the first of some beacons, in the ground frame. They may be the same array."""
    for k in range(len(lowered)):
        beacon = lowered[k]
        for column in range(len(beacon)):
            beacon[column] = beacons[k, column]
        position, velocity = beacon[POSITION : POSITION + 3], beacon[VELOCITY : VELOCITY + 3]
        into_ground_frame(terrain, position, velocity, position, velocity)


@routine
def follow_the_ground(wanted: Floats, p: Floats, motion: Floats, terrain: Terrain, limits: Limits) -> None:
    """Turn a wanted velocity of the ground frame into one of the site's. `motion` is the present one, in the first."""
    goal, level = vector_at(wanted, 0), math.hypot(wanted[0], wanted[1])
    if level > 1e-6:
        goal = scaled(goal, min(1.0, _speed_for_the_ground_ahead(terrain, p, wanted, limits) / level))
    # Its climb must suit the course that it has now, which in a turn is far from the one that it wants.
    change = minus(goal, vector_at(motion, 0))
    soon = moved(vector_at(motion, 0), change, min(1.0, FORESIGHT * limits.acceleration / max(norm(change), 1e-9)))
    wanted[0], wanted[1], wanted[2] = soon[0], soon[1], soon[2] + _rise(terrain, p, soon[0], soon[1])


@routine
def way_between(terrain: Terrain, limits: Limits, a: Floats, b: Floats) -> float:
    """Return the metres of level flight that take as long as following the ground from a to b."""
    length = math.hypot(a[0] - b[0], a[1] - b[1])
    if is_flat(terrain) or length < 1e-6:
        return length
    steps, way, last = int(length / (2 * terrain.step)) + 1, 0.0, height_at(terrain, a[0], a[1])
    for k in range(1, steps + 1):
        ground = height_at(terrain, a[0] + k / steps * (b[0] - a[0]), a[1] + k / steps * (b[1] - a[1]))
        way, last = way + length / steps * limits.speed / _speed_on((ground - last) * steps / length, limits), ground
    return way


@leaf
def _speed_for_the_ground_ahead(terrain: Terrain, p: Floats, wanted: Floats, limits: Limits) -> float:
    """Return the most level speed from which the UAV can slow, in time, to what each slope ahead allows."""
    level, braking = math.hypot(wanted[0], wanted[1]), BRAKING_SHARE * limits.braking
    east, north, own_slope = wanted[0] / level, wanted[1] / level, wanted[2] / level
    step = max((level**2 / (2 * braking) + level * ROUNDING) / SOUNDINGS, 0.1)
    most, last = level, height_at(terrain, p[0], p[1])
    for k in range(SOUNDINGS):
        ground = height_at(terrain, p[0] + (k + 1) * step * east, p[1] + (k + 1) * step * north)
        there = _speed_on((ground - last) / step + own_slope, limits)
        most, last = min(most, math.sqrt(there**2 + 2 * braking * max(k * step - there * ROUNDING, 0.0))), ground
    return most


@leaf
def _speed_on(slope: float, limits: Limits) -> float:
    """Return the most level speed on a slope, which is negative downhill."""
    rate = RATE_SHARE * (limits.climb_speed if slope > 0 else limits.descent_speed)
    return min(limits.speed / math.sqrt(1 + slope * slope), rate / max(abs(slope), 1e-9))


@routine
def _rise(terrain: Terrain, p: Floats, east: float, north: float) -> float:
    """Return the m/s at which the ground rises under a UAV with some level velocity."""
    ahead, behind = ROUNDING + CONTROL_PERIOD, ROUNDING - CONTROL_PERIOD
    before = height_at(terrain, p[0] - behind * east, p[1] - behind * north)
    return (height_at(terrain, p[0] + ahead * east, p[1] + ahead * north) - before) / (2 * ROUNDING)
