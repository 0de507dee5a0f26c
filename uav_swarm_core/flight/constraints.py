"""What a UAV must not do, as bounds on its next velocity.

Each bound is a row (x, y, z, most): the velocity along that unit vector may be at most `most`. It is the speed from
which the UAV can still stop in the room that it has in that direction.
"""

import math

from uav_swarm_core.arrays import Floats, Ints, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP, VELOCITY
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.world.geometry import Walls, gap_to_wall, nearest_share, roof_below, walls_near

TOUCHDOWN_SPEED = 0.6  # m/s
RETREAT = 1.0  # m/s for each metre by which a margin is broken
LINK_DOUBT = 0.6  # of a beacon's age. Two that follow one plan do not both race apart for all of it
LONGEST_GUESS = 2.0  # seconds; a neighbour silent for longer is taken to have stopped or left


@leaf
def approach_speed(room: float, v: Floats, limits: Limits) -> float:
    """Return how fast a UAV may close on a plane and still stop short of it by braking in a straight line.

    That slows it toward the plane by only a share of its braking, but it is the one escape that suits all planes.
    """
    speed = min(limits.speed, math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2) + limits.acceleration * CONTROL_PERIOD)
    return room / (speed / (2 * limits.braking) + 1.5 * CONTROL_PERIOD) if room > 0 else RETREAT * room


@leaf
def add_bound(bounds: Floats, count: int, x: float, y: float, z: float, most: float, limits: Limits) -> int:
    """Append a bound, unless no flyable velocity could break it. Return the new count."""
    if most >= limits.speed or count == len(bounds):
        return count
    bounds[count, 0], bounds[count, 1], bounds[count, 2], bounds[count, 3] = x, y, z, most
    return count + 1


@leaf
def bound_by_walls(
    bounds: Floats, count: int, p: Floats, v: Floats, walls: Walls, limits: Limits, scratch: Ints
) -> int:
    for k in range(walls_near(walls, p[0], p[1], p[0], p[1], _horizon(limits) + limits.clearance, scratch)):
        distance, _, x, y, z = gap_to_wall(p, p, walls.pieces[scratch[k]])
        count = add_bound(bounds, count, x, y, z, approach_speed(distance - limits.clearance, v, limits), limits)
    return count


@leaf
def bound_height(bounds: Floats, count: int, p: Floats, v: Floats, walls: Walls, limits: Limits, scratch: Ints) -> int:
    roof = roof_below(walls, p[0], p[1], scratch)
    floor = roof + limits.clearance if roof > 0 else 0.0
    up = min(limits.climb_speed, approach_speed(limits.ceiling - p[2], v, limits))
    down = min(limits.descent_speed, approach_speed(p[2] - floor, v, limits))
    down = min(down, max(TOUCHDOWN_SPEED, approach_speed(p[2] - limits.flare_height, v, limits)))
    return add_bound(bounds, add_bound(bounds, count, 0.0, 0.0, 1.0, up, limits), 0.0, 0.0, -1.0, down, limits)


@leaf
def bound_by_neighbour(
    bounds: Floats, count: int, p: Floats, v: Floats, beacon: Floats, excused: bool, now: float, limits: Limits
) -> tuple[int, bool]:
    """Stop short of a plane that the neighbour cannot have crossed, whatever it has done since its beacon.

    Any plane between the two will do, so this tries four and keeps the one that hinders least. It also tells whether
    there was such a plane at all.
    """
    dx, dy, dz = beacon[POSITION] - p[0], beacon[POSITION + 1] - p[1], beacon[POSITION + 2] - p[2]
    distance = max(math.sqrt(dx * dx + dy * dy + dz * dz), 1e-9)
    if beacon[AIRBORNE] == 0:
        unheard = 0.0 if excused or beacon[SENDER] == 0 else now - beacon[STAMP]  # the base never takes off
        return _bound_by_parked(bounds, count, dx, dy, dz, v, unheard, limits), True
    wx, wy, wz = beacon[VELOCITY], beacon[VELOCITY + 1], beacon[VELOCITY + 2]
    age = min(max(now - beacon[STAMP], 0.0), max(LONGEST_GUESS, limits.worst_case_horizon))
    if distance > limits.separation + 2 * _horizon(limits) + limits.speed * age:
        return count, True
    ex, ey, ez = dx + wx * age, dy + wy * age, dz + wz * age  # where it probably is
    # A neighbour whose silence is excused, as by a wall between the two, most likely flies on as it did.
    unsure = min(age + CONTROL_PERIOD, limits.latency if excused else limits.worst_case_horizon)
    best, bx, by, bz, best_most, parted = -math.inf, 0.0, 0.0, 0.0, 0.0, False
    for plane in range(4):
        x, y, z = ex, ey, ez
        if plane == 1:
            x, y = _between_tracks(v, ex, ey, wx, wy, limits)
        if plane == 3:
            x = y = 0.0
        elif plane > 0:
            z = 0.0
        length = math.sqrt(x * x + y * y + z * z)
        if length < 1e-9:
            continue
        x, y, z = x / length, y / length, z / length
        gap = ex * x + ey * y + ez * z - limits.separation
        come, stop = _worst_advance(beacon, -x, -y, -z, age + CONTROL_PERIOD, unsure, limits)
        room = dx * x + dy * y + dz * z - limits.separation - come
        closing = v[0] * x + v[1] * y + v[2] * z
        # A UAV that is being followed may be short of where the other would stop, if it would itself stop beyond.
        clear = room > 0 and room - stop + min(closing, 0.0) ** 2 / (2 * limits.acceleration) > 0
        if clear:
            most = approach_speed(max(room - stop, 0.0), v, limits)
            ease = 1e3 + most - closing
        else:
            most, ease = RETREAT * min(gap + limits.slack + 1e-6, 0.0), gap
        if ease > best:
            best, bx, by, bz, best_most, parted = ease, x, y, z, most, clear
    if not (parted or excused) and age > limits.latency:
        count = _bound_by_braked(bounds, count, dx, dy, dz, beacon[VELOCITY : VELOCITY + 3], limits)
    return add_bound(bounds, count, bx, by, bz, best_most, limits), parted


@leaf
def _bound_by_braked(bounds: Floats, count: int, dx: float, dy: float, dz: float, w: Floats, limits: Limits) -> int:
    """A late neighbour may have braked for this UAV, which must not edge into it to avoid where it would have gone."""
    coasting = math.sqrt(w[0] ** 2 + w[1] ** 2 + w[2] ** 2) / (2 * limits.braking)
    x, y, z = dx + w[0] * coasting, dy + w[1] * coasting, dz + w[2] * coasting
    distance = max(math.sqrt(x * x + y * y + z * z), 1e-9)
    most = RETREAT * max(distance - limits.resting_gap, 0.0)
    return add_bound(bounds, count, x / distance, y / distance, z / distance, most, limits)


@leaf
def bound_by_link(
    bounds: Floats,
    count: int,
    p: Floats,
    v: Floats,
    beacon: Floats,
    wary: bool,
    now: float,
    walls: Walls,
    limits: Limits,
    scratch: Ints,
) -> int:
    """Keep a neighbour in range and in sight, whatever it has done since its last beacon was due."""
    q, age = beacon[POSITION : POSITION + 3], min(max(now - beacon[STAMP], 0.0), limits.latency) * beacon[AIRBORNE]
    doubt = age if wary else LINK_DOUBT * age
    dx, dy, dz = p[0] - q[0], p[1] - q[1], p[2] - q[2]
    distance = math.sqrt(dx * dx + dy * dy + dz * dz)
    if distance > 1e-9:
        x, y, z = dx / distance, dy / distance, dz / distance
        come, stop = _worst_advance(beacon, -x, -y, -z, age, doubt, limits)
        room = limits.link_range - distance
        most = approach_speed(max(room - come - stop, min(room, 0.0)), v, limits)
        count = add_bound(bounds, count, x, y, z, most, limits)
    for seconds in (0.0, age + 2 * CONTROL_PERIOD):
        count = _bound_by_stop(bounds, count, p, v, beacon, seconds, limits)
    for k in range(walls_near(walls, p[0], p[1], q[0], q[1], 2 * _horizon(limits) + limits.link_clearance, scratch)):
        gap, share, x, y, z = gap_to_wall(p, q, walls.pieces[scratch[k]])
        if gap < 1e-9 or share > 0.98:
            continue
        # The link swings about its other end, which strays too unless it is on the ground.
        room = gap - limits.link_clearance * (1.0 if beacon[AIRBORNE] else 1 - share)
        if room > 0:
            come, stop = _worst_advance(beacon, x, y, z, age, LINK_DOUBT * age, limits)
            room = max(0.0, room - share * max(come + stop, come)) / (1 - share)
        count = add_bound(bounds, count, x, y, z, approach_speed(room, v, limits), limits)
    return count


@leaf
def _bound_by_stop(
    bounds: Floats, count: int, p: Floats, v: Floats, beacon: Floats, seconds: float, limits: Limits
) -> int:
    """Be able to stop in range of where a neighbour stops, if it began to brake so many seconds after its beacon.

    Two that pass each other sideways draw apart too, which the line between them does not show until it is too late.
    """
    wx, wy, wz = beacon[VELOCITY], beacon[VELOCITY + 1], beacon[VELOCITY + 2]
    braking = math.sqrt(wx * wx + wy * wy + wz * wz) / (2 * limits.braking)
    mine = math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2) / (2 * limits.braking) + 2 * CONTROL_PERIOD
    dx = p[0] - beacon[POSITION] - wx * (seconds + braking)
    dy = p[1] - beacon[POSITION + 1] - wy * (seconds + braking)
    dz = p[2] - beacon[POSITION + 2] - wz * (seconds + braking)
    x, y, z = dx + v[0] * mine, dy + v[1] * mine, dz + v[2] * mine
    apart = max(math.sqrt(x * x + y * y + z * z), 1e-9)
    swerve = LINK_DOUBT * limits.acceleration * limits.latency * braking
    room = limits.link_range - swerve - (dx * x + dy * y + dz * z) / apart
    return add_bound(bounds, count, x / apart, y / apart, z / apart, max(room, 0.0) / mine, limits)


@leaf
def _horizon(limits: Limits) -> float:
    return limits.speed**2 / (2 * limits.braking) + limits.speed * CONTROL_PERIOD


@leaf
def _bound_by_parked(
    bounds: Floats, count: int, dx: float, dy: float, dz: float, v: Floats, age: float, limits: Limits
) -> int:
    """Stop short of a neighbour on the ground. If its beacon is overdue it may be anywhere on its way up."""
    keep = limits.separation / 2
    if age > limits.latency:
        risen = min(limits.acceleration * age / 2, limits.climb_speed) * age
        keep, dz = limits.separation, max(dz, min(dz + risen, 0.0))
    distance = max(math.sqrt(dx * dx + dy * dy + dz * dz), 1e-9)
    most = max(0.0, approach_speed(distance - keep, v, limits))
    return add_bound(bounds, count, dx / distance, dy / distance, dz / distance, most, limits)


@leaf
def _worst_advance(
    beacon: Floats, x: float, y: float, z: float, seconds: float, doubt: float, limits: Limits
) -> tuple[float, float]:
    """Return how far a neighbour goes in a direction, and how much farther as it then brakes.

    It is taken to fly straight on, except that it accelerates that way for the last `doubt` of those seconds.
    """
    wx, wy, wz = beacon[VELOCITY], beacon[VELOCITY + 1], beacon[VELOCITY + 2]
    along = wx * x + wy * y + wz * z
    rising = min(doubt, max(0.0, (limits.speed - along) / limits.acceleration))
    top = along + limits.acceleration * rising
    come = along * (seconds - doubt) + (along + top) / 2 * rising + top * (doubt - rising)
    if top < 0:  # it is drawing off, so count on its shortest stop
        return come, -top * top / (2 * limits.acceleration)
    speed = min(limits.speed, math.sqrt(wx * wx + wy * wy + wz * wz) + limits.acceleration * doubt)
    return come, top * speed / (2 * limits.braking)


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
