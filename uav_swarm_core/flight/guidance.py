"""Following a route: the velocity that a UAV wants, before the safety filter."""

import math

from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP, VELOCITY, slots_in_use
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.world.geometry import nearest_share
from uav_swarm_core.world.proximity import length

# A route's timing is one row of numbers. LAG is how late the UAV runs, and HINDERED for how long it has been held up.
COUNT, START, PERIOD, LAG, HINDERED, TIMING_WIDTH = 0, 1, 2, 3, 4, 5
GAIN = 2.0  # m/s for each metre off the route
LEASH = 0.25  # seconds at full speed: a route waits for a UAV that is this far from it
CATCH_UP = 1.4  # how much faster than planned a late UAV may take its route
PATIENCE = 1.0  # seconds of being held up before a UAV goes over its neighbour


@leaf
def route_point(waypoints: Floats, count: int, knot: float, axis: int) -> float:
    """Return one coordinate of a route, `knot` periods after its start."""
    nearest = math.floor(knot + 0.5)
    u = knot + 0.5 - nearest
    before = waypoints[min(max(nearest - 1, 0), count - 1), axis]
    here = waypoints[min(max(nearest, 0), count - 1), axis]
    after = waypoints[min(max(nearest + 1, 0), count - 1), axis]
    return float(here + (before - here) * (1 - u) ** 2 / 2 + (after - here) * u**2 / 2)


@leaf
def place_on_route(time: float, route: Floats, clock: Floats, place: Floats) -> None:
    """Put a UAV exactly where its route has it, if it has one."""
    for axis in range(3 if clock[COUNT] > 0 else 0):
        place[axis] = route_point(route, int(clock[COUNT]), (time - clock[START]) / clock[PERIOD], axis)


@leaf
def follow_route(
    now: float,
    address: int,
    p: Floats,
    v: Floats,
    route: Floats,
    clock: Floats,
    table: Floats,
    limits: Limits,
    wanted: Floats,
) -> None:
    """Set the velocity that a UAV with a route wants, and update its timing."""
    count, knot, error = int(clock[COUNT]), (now - clock[LAG] - clock[START]) / clock[PERIOD], wanted
    for axis in range(3):
        error[axis] = route_point(route, count, knot, axis) - p[axis]
    level = math.hypot(error[0], error[1])
    off_course = level > LEASH * limits.speed
    hindered = off_course and (clock[HINDERED] > PATIENCE or math.hypot(v[0], v[1]) < 0.3 * min(limits.speed, level))
    clock[HINDERED] = clock[HINDERED] + CONTROL_PERIOD if hindered else 0.0
    pace = min(max(2 - level / (LEASH * limits.speed), 0.0), CATCH_UP, 1 + clock[LAG] / CONTROL_PERIOD)
    if knot >= count - 0.5:
        pace = 1.0
    clock[LAG] += (1 - pace) * CONTROL_PERIOD
    if clock[HINDERED] > PATIENCE:
        _give_way(now, address, p, error, table, limits)
    distance = max(length(error), 1e-9)
    gain = min(GAIN, math.sqrt(1.3 * limits.braking / distance), limits.speed / distance)
    step = pace * CONTROL_PERIOD / clock[PERIOD]
    for axis in range(3):
        ahead = route_point(route, count, knot + 1.5 * step, axis) if count > 1 else 0.0
        behind = route_point(route, count, knot + 0.5 * step, axis) if count > 1 else 0.0
        wanted[axis] = (ahead - behind) / CONTROL_PERIOD + gain * error[axis]


@leaf
def _give_way(now: float, address: int, p: Floats, way: Floats, table: Floats, limits: Limits) -> None:
    """Bend `way` to pass over a neighbour that stands in it, or under one that is higher. Two also keep right."""
    gap, swerve = limits.resting_gap + 0.2, False
    for s in range(slots_in_use(table)):
        beacon = table[s]
        if now - beacon[STAMP] > limits.memory or beacon[AIRBORNE] == 0:
            continue
        x, y, z = beacon[POSITION] - p[0], beacon[POSITION + 1] - p[1], beacon[POSITION + 2] - p[2]
        share = nearest_share(x, y, 0.0, 0.0, way[0], way[1])
        in_the_way = math.hypot(x - share * way[0], y - share * way[1]) < gap and math.hypot(x, y) < 2 * gap
        if not in_the_way or abs(z - way[2]) > gap:
            continue
        swerve |= abs(z) < limits.separation and share > 0
        climbing = beacon[VELOCITY + 2] > 0.3
        mine_to_climb = z < -0.3 or (z < 0.3 and (address > beacon[SENDER] or not climbing))
        if mine_to_climb and p[2] + z + gap <= limits.ceiling:
            way[2] = max(way[2], z + gap)
        elif mine_to_climb and p[2] + z - gap > limits.separation:
            way[2] = min(way[2], z - gap)
    if swerve:
        way[0], way[1] = 0.8 * way[0] + 0.6 * way[1], 0.8 * way[1] - 0.6 * way[0]
