"""Following a route: the velocity that a UAV wants, before the safety filter."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP, VELOCITY
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Limits
from uav_swarm_core.world.geometry import nearest_share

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
def place_on_routes(time: float, active: Bools, routes: Floats, timing: Floats, places: Floats) -> None:
    """Put each active UAV that has a route exactly where that route has it."""
    for i in range(len(places)):
        for axis in range(3 if active[i] and timing[i, COUNT] > 0 else 0):
            knot = (time - timing[i, START]) / timing[i, PERIOD]
            places[i, axis] = route_point(routes[i], int(timing[i, COUNT]), knot, axis)


@kernel
def wanted_velocities(
    now: float,
    addresses: Ints,
    positions: Floats,
    velocities: Floats,
    active: Bools,
    routes: Floats,
    timing: Floats,
    tables: Floats,
    limits: Limits,
) -> Floats:
    """Return the velocity that each active UAV wants, and update its timing."""
    wanted, error = np.zeros((len(positions), 3)), np.empty(3)
    for i in range(len(positions)):
        count, clock, p, v = int(timing[i, COUNT]), timing[i], positions[i], velocities[i]
        if not active[i] or count == 0:
            continue
        knot = (now - clock[LAG] - clock[START]) / clock[PERIOD]
        for axis in range(3):
            error[axis] = route_point(routes[i], count, knot, axis) - p[axis]
        level = math.hypot(error[0], error[1])
        slow = math.hypot(v[0], v[1]) < 0.3 * min(limits.speed, level)
        astray = level > LEASH * limits.speed
        clock[HINDERED] = clock[HINDERED] + CONTROL_PERIOD if astray and (slow or clock[HINDERED] > PATIENCE) else 0.0
        pace = min(max(2 - level / (LEASH * limits.speed), 0.0), CATCH_UP, 1 + clock[LAG] / CONTROL_PERIOD)
        if knot >= count - 0.5:
            pace = 1.0
        clock[LAG] += (1 - pace) * CONTROL_PERIOD
        if clock[HINDERED] > PATIENCE:
            _give_way(now, addresses[i], p, error, tables[i], limits)
        distance = math.sqrt(error[0] ** 2 + error[1] ** 2 + error[2] ** 2)
        gain = min(GAIN, math.sqrt(1.3 * limits.braking / max(distance, 1e-9)), limits.speed / max(distance, 1e-9))
        step = pace * CONTROL_PERIOD / clock[PERIOD]
        for axis in range(3):
            ahead = route_point(routes[i], count, knot + 1.5 * step, axis)
            behind = route_point(routes[i], count, knot + 0.5 * step, axis)
            wanted[i, axis] = (ahead - behind) / CONTROL_PERIOD + gain * error[axis]
    return wanted


@leaf
def _give_way(now: float, address: int, p: Floats, way: Floats, table: Floats, limits: Limits) -> None:
    """Bend `way` to pass over a neighbour that stands in it, or under one that is higher. Two also keep right."""
    gap, swerve = limits.resting_gap + 0.2, False
    for s in range(len(table)):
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
