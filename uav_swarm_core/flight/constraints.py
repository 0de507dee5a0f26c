"""What a UAV must not do, as bounds on its next velocity.

Each bound is a row (x, y, z, most): the velocity along that unit vector may be at most `most`. It is the speed from
which the UAV can still stop in the room that it has in that direction.
"""

import math

from uav_swarm_core.arrays import Floats, Ints, kernel, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, STAMP, VELOCITY
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.world.geometry import Walls, gap_to_wall, nearest_share, roof_below, walls_near

TOUCHDOWN_SPEED = 0.6  # m/s
RETREAT = 1.0  # m/s for each metre by which a margin is broken
LONGEST_GUESS = 2.0  # seconds; a neighbour silent for longer is taken to have stopped or left


@leaf
def stopping_speed(room: float, braking: float) -> float:
    """Return the speed from which a UAV stops within `room`, if it starts to brake one period from now."""
    lag = braking * CONTROL_PERIOD
    return math.sqrt(lag * lag + 2 * braking * room) - lag if room > 0 else max(RETREAT * room, -1.0)


@leaf
def add_bound(bounds: Floats, count: int, x: float, y: float, z: float, most: float, limits: Limits) -> int:
    """Append a bound, unless no flyable velocity could break it. Return the new count."""
    if most >= limits.speed or count == len(bounds):
        return count
    bounds[count, 0], bounds[count, 1], bounds[count, 2], bounds[count, 3] = x, y, z, most
    return count + 1


@leaf
def bound_by_walls(bounds: Floats, count: int, p: Floats, walls: Walls, limits: Limits, scratch: Ints) -> int:
    for k in range(walls_near(walls, p[0], p[1], p[0], p[1], _horizon(limits) + limits.clearance, scratch)):
        distance, _, x, y, z = gap_to_wall(p, p, walls.pieces[scratch[k]])
        count = add_bound(bounds, count, x, y, z, stopping_speed(distance - limits.clearance, limits.braking), limits)
    return count


@kernel
def bound_height(bounds: Floats, count: int, p: Floats, walls: Walls, limits: Limits) -> int:
    roof = roof_below(walls, p[0], p[1])
    floor = roof + limits.clearance if roof > 0 else 0.0
    up = min(limits.climb_speed, stopping_speed(limits.ceiling - p[2], limits.braking))
    down = min(limits.descent_speed, stopping_speed(p[2] - floor, limits.braking))
    down = min(down, max(TOUCHDOWN_SPEED, stopping_speed(p[2] - limits.flare_height, limits.braking)))
    return add_bound(bounds, add_bound(bounds, count, 0.0, 0.0, 1.0, up, limits), 0.0, 0.0, -1.0, down, limits)


@leaf
def bound_by_neighbour(
    bounds: Floats, count: int, p: Floats, v: Floats, beacon: Floats, now: float, limits: Limits
) -> int:
    """Stop short of a plane that the neighbour cannot have crossed, whatever it has done since its beacon.

    Any plane between the two will do, so this tries four and keeps the one that hinders least.
    """
    dx, dy, dz = beacon[POSITION] - p[0], beacon[POSITION + 1] - p[1], beacon[POSITION + 2] - p[2]
    distance = math.sqrt(dx * dx + dy * dy + dz * dz)
    if beacon[AIRBORNE] == 0:
        most = max(0.0, stopping_speed(distance - limits.separation / 2, limits.braking))
        return (
            add_bound(bounds, count, dx / distance, dy / distance, dz / distance, most, limits) if distance else count
        )
    wx, wy, wz = beacon[VELOCITY], beacon[VELOCITY + 1], beacon[VELOCITY + 2]
    age = min(max(now - beacon[STAMP], 0.0), LONGEST_GUESS)
    if distance > limits.separation + 2 * _horizon(limits) + limits.speed * age:
        return count
    ex, ey, ez = dx + wx * age, dy + wy * age, dz + wz * age  # where it probably is
    best, bx, by, bz, best_most = -math.inf, 0.0, 0.0, 0.0, 0.0
    for plane in range(4):
        x, y, z = ex, ey, ez
        if plane == 1:
            x, y = _between_tracks(v, ex, ey, wx, wy, limits)
            z = 0.0
        elif plane == 2:
            z = 0.0
        elif plane == 3:
            x = y = 0.0
        length = math.sqrt(x * x + y * y + z * z)
        if length < 1e-9:
            continue
        x, y, z = x / length, y / length, z / length
        gap = ex * x + ey * y + ez * z - limits.separation
        if gap < 0 and plane > 0:
            continue
        advance = _worst_advance(-(wx * x + wy * y + wz * z), age + CONTROL_PERIOD, limits)
        room = max(0.0, dx * x + dy * y + dz * z - limits.separation - advance)
        most = stopping_speed(gap if gap < 0 else room, limits.braking)
        # Among planes that leave no room at all, the one with the widest gap is the best.
        ease = most - (v[0] * x + v[1] * y + v[2] * z) + 0.01 * gap
        if ease > best:
            best, bx, by, bz, best_most = ease, x, y, z, most
    return add_bound(bounds, count, bx, by, bz, best_most, limits)


@leaf
def bound_by_link(
    bounds: Floats, count: int, p: Floats, q: Floats, beacon: Floats, walls: Walls, limits: Limits, scratch: Ints
) -> int:
    """Keep a neighbour at `q` in range and in sight, even if it brakes now."""
    dx, dy, dz = p[0] - q[0], p[1] - q[1], p[2] - q[2]
    distance = math.sqrt(dx * dx + dy * dy + dz * dz)
    if distance > 1e-9:
        x, y, z = dx / distance, dy / distance, dz / distance
        room = limits.link_range - distance
        most = stopping_speed(room if room < 0 else max(0.0, room - _coast(beacon, -x, -y, -z, limits)), limits.braking)
        count = add_bound(bounds, count, x, y, z, most, limits)
    for k in range(walls_near(walls, p[0], p[1], q[0], q[1], 2 * _horizon(limits) + limits.link_clearance, scratch)):
        gap, share, x, y, z = gap_to_wall(p, q, walls.pieces[scratch[k]])
        if gap < 1e-9 or share > 0.98:
            continue
        # The link swings about its other end, which strays too unless it is on the ground.
        room = gap - limits.link_clearance * (1.0 if beacon[AIRBORNE] else 1 - share)
        if room > 0:
            room = max(0.0, room - share * _coast(beacon, x, y, z, limits)) / (1 - share)
        count = add_bound(bounds, count, x, y, z, stopping_speed(room, limits.braking), limits)
    return count


@leaf
def _horizon(limits: Limits) -> float:
    return limits.speed**2 / (2 * limits.braking) + limits.speed * CONTROL_PERIOD


@leaf
def _braking_distance(speed: float, limits: Limits) -> float:
    """Be generous with the distance that a neighbour comes on, and sparing with the distance that it draws off."""
    return speed * speed / (2 * limits.braking) if speed > 0 else -speed * speed / (2 * limits.acceleration)


@leaf
def _coast(beacon: Floats, x: float, y: float, z: float, limits: Limits) -> float:
    return _braking_distance(beacon[VELOCITY] * x + beacon[VELOCITY + 1] * y + beacon[VELOCITY + 2] * z, limits)


@leaf
def _worst_advance(speed: float, seconds: float, limits: Limits) -> float:
    """Return how far a neighbour comes if it accelerates this way for some seconds, and then brakes."""
    rising = min(seconds, max(0.0, (limits.speed - speed) / limits.acceleration))
    top = speed + limits.acceleration * rising
    return (speed + top) / 2 * rising + top * (seconds - rising) + _braking_distance(top, limits)


@leaf
def _between_tracks(v: Floats, qx: float, qy: float, wx: float, wy: float, limits: Limits) -> tuple[float, float]:
    """Return the shortest level vector from this UAV's braking track to that of a neighbour at q."""
    mine = math.hypot(v[0], v[1]) / (2 * limits.braking) + CONTROL_PERIOD
    theirs = math.hypot(wx, wy) / (2 * limits.braking) + limits.latency
    ax, ay, s, t = v[0] * mine, v[1] * mine, 1.0, 0.0
    bx, by = qx + wx * theirs, qy + wy * theirs
    for _ in range(3):
        t = nearest_share(s * ax, s * ay, qx, qy, bx, by)
        s = nearest_share(qx + t * (bx - qx), qy + t * (by - qy), 0.0, 0.0, ax, ay)
    return qx + t * (bx - qx) - s * ax, qy + t * (by - qy) - s * ay
