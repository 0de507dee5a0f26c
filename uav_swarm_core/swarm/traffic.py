"""Booked traffic. Each UAV's beacon names the leg that it is flying, and the others choose theirs clear of it.

Where two legs meet, one that is landing or taking off goes first, then one on its way home, then the lower address.
A UAV that must wait does so short of what it waits for, and after a while in a lay-by.
"""

from __future__ import annotations

import math

import numpy as np

from uav_swarm_core.arrays import Floats, kernel, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.planning.edges import EdgeRules, stays_sound
from uav_swarm_core.swarm.lanes import Lanes
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.payload import AIM, STATE
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, nearest_share
from uav_swarm_core.world.proximity import distance, put, put_between
from uav_swarm_core.world.scenery import is_flyable

CLEAR, CROSSING, STANDING, END_TAKEN, ONCOMING = range(5)
"""What is in a leg's way, from the least trouble to the most."""

KEEP = 0.9  # lane gaps. Two that are a whole gap apart must not count as in each other's way
STAND_OFF = 2.5  # lane gaps from a post or a route, beyond which a UAV that waits leaves its lanes free
LAY_BYS, GOLDEN_ANGLE = 80, math.pi * (3 - math.sqrt(5))
_RISING, _LANDING, _DESCENDING = int(State.RISING), int(State.LANDING), int(State.DESCENDING)
_RETURNING = int(State.RETURNING)


@leaf
def read_aim(lanes: Lanes, beacon: Floats, aim: Floats) -> None:
    for axis in range(3):
        aim[axis] = lanes.base[axis] + beacon[AIM + axis] / 10


@kernel
def in_the_way(lanes: Lanes, me: Floats, p: Floats, q: Floats, beacons: Floats) -> tuple[int, int]:
    """Return the worst that is in the way of a straight flight from p to q, and the row of the nearest such UAV."""
    keep, far, aim = KEEP * lanes.gap, distance(p, q), np.empty(3)
    worst, row, nearest = CLEAR, -1, math.inf
    for k in range(len(beacons) if far > lanes.near / 2 else 0):
        beacon, kind = beacons[k], CLEAR
        if beacon[AIRBORNE] == 0:
            continue
        there = beacon[POSITION : POSITION + 3]
        read_aim(lanes, beacon, aim)
        away, theirs = distance(p, there), distance(there, aim)
        if distance(aim, q) < keep and (theirs < lanes.gap / 2 or (theirs, beacon[SENDER]) < (far, me[SENDER])):
            kind = END_TAKEN
        elif theirs < lanes.gap / 2:
            kind = STANDING if _gap_to_leg(there, p, q) < min(keep, away - 0.1 * lanes.gap) else CLEAR
        elif _precedence(beacon) < _precedence(me):
            along = _dot(p, q, there, aim) / (far * theirs)
            if along < 0.7 and _gap_between_legs(p, q, there, aim) < keep:
                kind = ONCOMING if along < -0.7 else CROSSING
        if kind > worst or (kind == worst != CLEAR and away < nearest):
            worst, row, nearest = kind, k, away
    return worst, row


@kernel
def blocks(lanes: Lanes, p: Floats, beacon: Floats) -> bool:
    """Tell whether a UAV that waited at p would be in the way of a neighbour's leg."""
    aim = np.empty(3)
    read_aim(lanes, beacon, aim)
    return _gap_to_leg(p, beacon[POSITION : POSITION + 3], aim) < KEEP * lanes.gap


@kernel
def queue_behind(lanes: Lanes, p: Floats, q: Floats, vacancy: Floats, beacons: Floats) -> Floats:
    """Return the farthest point of a leg at which a UAV can wait: well short of a vacancy, and clear of the others."""
    far, aim, place = distance(p, q), np.empty(3), np.empty(3)
    for step in range(int(2 * far / lanes.gap) + 2):
        put_between(place, q, p, min(step * lanes.gap / 2 / max(far, 1e-9), 1.0))
        is_free = distance(place, vacancy) > STAND_OFF * lanes.gap
        for beacon in beacons:
            read_aim(lanes, beacon, aim)
            is_ahead = distance(beacon[POSITION : POSITION + 3], aim) < max(distance(p, place), lanes.gap / 2)
            is_free &= not (beacon[AIRBORNE] > 0 and is_ahead and distance(aim, place) < 1.3 * lanes.gap)
        if is_free:
            break
    return place


@kernel
def lay_by(rules: EdgeRules, lanes: Lanes, near: Floats, route: Floats, parent: Floats, beacons: Floats) -> Floats:
    """Return the nearest place to wait at that blocks nobody: off a route, off every booked leg, and still linked."""
    scratch, aim, place, best = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(3), np.empty(3), near.copy()
    most = -math.inf
    for step in range(LAY_BYS):
        # Along a spiral, as a sunflower's seeds lie, each a little farther out than the last.
        radius, angle = 0.8 * lanes.gap * math.sqrt(step), GOLDEN_ANGLE * step
        put(place, near[0] + radius * math.cos(angle), near[1] + radius * math.sin(angle), near[2])
        room = STAND_OFF * lanes.gap
        for k in range(1, len(route)):
            share = nearest_share(place[0], place[1], route[k - 1, 0], route[k - 1, 1], route[k, 0], route[k, 1])
            put_between(aim, route[k - 1], route[k], share)
            room = min(room, math.hypot(aim[0] - place[0], aim[1] - place[1]))
        for beacon in beacons:
            read_aim(lanes, beacon, aim)
            if beacon[AIRBORNE] > 0:
                room = min(room, 1.8 * _gap_to_leg(place, beacon[POSITION : POSITION + 3], aim))
        # Where there is no such place, the one that blocks least must be clearly better than staying.
        if room > most + lanes.gap / 2 or room == STAND_OFF * lanes.gap:
            anchor, fixed = parent[POSITION : POSITION + 3], parent[AIRBORNE] == 0
            is_clear = is_flyable(rules.scenery, near, place, rules.room, scratch)
            if step == 0 or (is_clear and stays_sound(rules, anchor, fixed, near, place, scratch)):
                most = room
                put(best, place[0], place[1], place[2])
                if room == STAND_OFF * lanes.gap:
                    break
    return best


@leaf
def keep_off_the_pads(lanes: Lanes, p: Floats, aim: Floats, beacons: Floats) -> None:
    """Move an aim out of the column in which another UAV rises from its pad or comes down."""
    for k in range(len(beacons)):
        beacon = beacons[k]
        if beacon[STATE] == _RISING or beacon[STATE] == _LANDING:
            east, north = beacon[POSITION], beacon[POSITION + 1]
            top = max(beacon[POSITION + 2], lanes.base[2] + beacon[AIM + 2] / 10)
            if aim[2] < top + lanes.gap / 2 and math.hypot(aim[0] - east, aim[1] - north) < KEEP * lanes.gap:
                angle = math.atan2(p[1] - north, p[0] - east + 1e-6)
                aim[0], aim[1] = east + lanes.gap * math.cos(angle), north + lanes.gap * math.sin(angle)


@leaf
def _precedence(beacon: Floats) -> tuple[int, float]:
    is_vertical = beacon[STATE] == _RISING or beacon[STATE] == _LANDING or beacon[STATE] == _DESCENDING
    return 0 if is_vertical else 1 if beacon[STATE] == _RETURNING else 2, beacon[SENDER]


@leaf
def _dot(a: Floats, b: Floats, c: Floats, d: Floats) -> float:
    return float((b[0] - a[0]) * (d[0] - c[0]) + (b[1] - a[1]) * (d[1] - c[1]) + (b[2] - a[2]) * (d[2] - c[2]))


@leaf
def _gap_to_leg(point: Floats, a: Floats, b: Floats) -> float:
    squared, along = max(_dot(a, b, a, b), 1e-12), _dot(a, point, a, b)
    share = min(max(along / squared, 0.0), 1.0)
    return math.sqrt(max(_dot(a, point, a, point) - 2 * share * along + share**2 * squared, 0.0))


@kernel
def _gap_between_legs(a: Floats, b: Floats, c: Floats, d: Floats) -> float:
    least = min(min(_gap_to_leg(a, c, d), _gap_to_leg(b, c, d)), min(_gap_to_leg(c, a, b), _gap_to_leg(d, a, b)))
    both, second, nearest = _dot(a, b, c, d), _dot(c, d, c, d), np.empty(3)
    turn = max(_dot(a, b, a, b) * second - both**2, 1e-9)
    put_between(nearest, a, b, min(max((second * _dot(a, b, a, c) - both * _dot(c, d, a, c)) / turn, 0.0), 1.0))
    return min(least, _gap_to_leg(nearest, c, d))
