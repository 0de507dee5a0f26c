"""Choosing a travelling UAV's next straight leg, from its neighbours' beacons.

A route is a chain of places, each with an edge to the next. The plain moves follow it edge by edge. A UAV takes the
farthest place that it can fly to while its parent, and then one more anchor, keep it linked. So a short cut is taken
only when it has been checked, and it ends where the plain moves work again. With no such place, the UAV flies in along
the links until there is one. It never aims beyond the reach of the parent that it has.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel, leaf, pinned
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP
from uav_swarm_core.planning.edges import (
    PATH_ROWS,
    EdgeRules,
    is_sound,
    stays_sound,
)
from uav_swarm_core.swarm.lanes import Lanes
from uav_swarm_core.swarm.leg_checks import (
    ALONG_THE_ROUTE,
    BESIDE_THE_END,
    INWARD,
    NOWHERE,
    TO_A_VACANCY,
    TO_THE_END,
    Leg,
    Traveller,
    checked_leg,
    is_served,
    leads_on,
)
from uav_swarm_core.swarm.link_tree import CHILD_COUNT, INFIRM
from uav_swarm_core.swarm.payload import (
    ANCESTORS,
    COST,
    FAR,
    LEAVING,
    PARENT,
    PASSING,
    STANCE,
    VIA,
    WAY,
    bit_of,
)
from uav_swarm_core.swarm.traffic import (
    CLEAR,
    END_TAKEN,
    KEEP,
    ONCOMING,
    STANDING,
    blocks,
    in_the_way,
)
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE, nearest_share, walls_near
from uav_swarm_core.world.proximity import distance, put, put_between
from uav_swarm_core.world.scenery import is_flyable

ABOVE, BELOW, RIGHT, LEFT, LEVEL = range(5)
LANES = 5
_COST, _WAY = cast(int, np.int64(COST)), cast(int, np.int64(WAY))  # a plain number would compile the sort twice


@pinned
@kernel
def choose_leg(rules: EdgeRules, lanes: Lanes, uav: Traveller, route: Floats, beacons: Floats) -> Leg:
    """Return the next leg toward the end of a route. An empty route leads toward the base."""
    scratch, p = np.empty(MOST_WALLS_AT_ONCE, np.int64), uav.position
    anchors = _firm_anchors(uav, beacons)
    for k in range(min(uav.last_place, len(route) - 1), -1, -1):
        if distance(p, route[k]) < 2 * rules.scenery.radio_range:
            leg = _leg_to(rules, lanes, uav, route[k:], uav.first_lane, anchors, beacons, scratch)
            is_by_a_post = (
                leg.kind == ALONG_THE_ROUTE
                and 0 < k < len(route) - 1
                and distance(leg.target, route[k]) < 2 * lanes.gap
            )
            is_heard = is_by_a_post and is_sound(rules, route[k], k == 0, p, scratch)
            if is_heard and not _is_manned(lanes, route[k], beacons):
                return Leg(TO_A_VACANCY, leg.target, leg.aim, leg.anchor, leg.hands_over)
            if leg.kind == NOWHERE and k > 0 and (k == 1 or _is_manned(lanes, route[k - 1], beacons)):
                leg = _back_to_the_edge(rules, lanes, uav, route[k - 1], route[k], anchors, beacons, scratch)
            if leg.kind != NOWHERE:
                return leg
    parent, first_lane = beacons[uav.parent], uav.first_lane ^ (uav.first_lane == ABOVE)
    anchors, places = _anchors_nearer_home(uav, beacons), np.empty((2, 3))
    for k in range(len(anchors) + 1):  # those nearer home, then the parent's link to them, then the parent itself
        _put_gate(lanes, beacons[anchors[min(k, len(anchors) - 1)]], places[0])
        _put_via(lanes, beacons[anchors[min(k, len(anchors) - 1)]], places[1])
        if k == len(anchors) - 1:
            _put_via(lanes, parent, places[0])
        leg = _leg_to(rules, lanes, uav, places, first_lane, anchors, beacons, scratch)
        if leg.kind != NOWHERE:
            return Leg(INWARD, leg.target, leg.aim, leg.anchor, leg.hands_over)
    gate = places[0]  # no margin is left, so the safety filter alone must hold the link
    _put_gate(lanes, parent, gate)
    return Leg(NOWHERE, gate, gate, uav.parent, False)


@kernel
def _back_to_the_edge(
    rules: EdgeRules, lanes: Lanes, uav: Traveller, a: Floats, b: Floats, anchors: Ints, beacons: Floats, scratch: Ints
) -> Leg:
    """Return a step sideways for a UAV that has been pushed off the edge from a to b. From the edge it can go on."""
    stop, point = uav.stop, np.empty(3)
    put_between(point, a, b, nearest_share(stop[0], stop[1], a[0], a[1], b[0], b[1]))
    is_beside = lanes.near < math.hypot(point[0] - stop[0], point[1] - stop[1]) < 1.5 * lanes.gap
    if (
        not is_beside
        or min(distance(point, a), distance(point, b)) < 2 * lanes.gap
        or not is_served(rules, b, anchors, beacons, scratch)
    ):
        return Leg(NOWHERE, point, point, uav.parent, False)
    point[2] = min(max(stop[2], point[2]), point[2] + lanes.gap)
    return checked_leg(rules, lanes, uav, point, anchors, beacons, np.empty((PATH_ROWS, 3)), scratch)


@kernel
def _firm_anchors(uav: Traveller, beacons: Floats) -> Ints:
    """Return the rows of the neighbours that will keep a link for as long as it is needed, the parent first."""
    rows, count, me = np.empty(len(beacons), np.int64), 0, uav.me
    if beacons[uav.parent, STANCE] < LEAVING:
        rows[0], count = uav.parent, 1
    for row in _ordered_by(beacons, _COST):
        beacon = beacons[row]
        if row != uav.parent and beacon[STANCE] < LEAVING and beacon[COST] < INFIRM and beacon[STAMP] >= uav.since:
            may_hang = uav.memory[CHILD_COUNT] > 0 and int(beacon[ANCESTORS]) & bit_of(me[SENDER])
            if beacon[PARENT] != me[SENDER] and not (may_hang and beacon[COST] > me[COST]):
                rows[count] = row
                count += 1
    return rows[:count]


@kernel
def _anchors_nearer_home(uav: Traveller, beacons: Floats) -> Ints:
    """Return the rows of the neighbours that stand no farther from the base than the parent, the nearest first."""
    rows, count, parent = np.empty(len(beacons), np.int64), 0, beacons[uav.parent]
    for row in _ordered_by(beacons, _WAY):
        beacon = beacons[row]
        is_nearer = beacon[WAY] < parent[WAY] or beacon[SENDER] == parent[PARENT]
        if is_nearer and beacon[STANCE] != PASSING and beacon[COST] < FAR and beacon[STAMP] >= uav.since:
            rows[count] = row
            count += beacon[PARENT] != uav.me[SENDER] and row != uav.parent
    rows[count] = uav.parent
    return rows[: count + 1]


@kernel
def _ordered_by(beacons: Floats, column: int) -> Ints:
    """Return the rows by a column, the least first. For so few, an insertion sort is the quickest."""
    rows = np.empty(len(beacons), np.int64)
    for row in range(len(beacons)):
        k = row
        while k > 0 and beacons[rows[k - 1], column] > beacons[row, column]:
            rows[k] = rows[k - 1]
            k -= 1
        rows[k] = row
    return rows


@leaf
def _put_gate(lanes: Lanes, beacon: Floats, gate: Floats) -> None:
    """Set the place that stands for an anchor on a route."""
    if beacon[SENDER] == BASE:
        put(gate, lanes.hub[0], lanes.hub[1], lanes.hub[2])
    else:
        height = max(beacon[POSITION + 2], lanes.clear_height) if beacon[AIRBORNE] else lanes.clear_height + lanes.gap
        put(gate, beacon[POSITION], beacon[POSITION + 1], height)


@leaf
def _put_via(lanes: Lanes, beacon: Floats, via: Floats) -> None:
    """Set the place from which an anchor's own parent can be heard."""
    if beacon[SENDER] == BASE:
        _put_gate(lanes, beacon, via)
    else:
        x, y = lanes.base[0] + beacon[VIA] / 10, lanes.base[1] + beacon[VIA + 1] / 10
        put(via, x, y, max(lanes.base[2] + beacon[VIA + 2] / 10, lanes.clear_height))


@kernel
def _leg_to(
    rules: EdgeRules,
    lanes: Lanes,
    uav: Traveller,
    places: Floats,
    first_lane: int,
    anchors: Ints,
    beacons: Floats,
    scratch: Ints,
) -> Leg:
    """Return the leg to the first of some places, by the freest lane. Only the last place is flown to exactly."""
    p, place, is_last, path = uav.position, places[0], len(places) == 1, np.empty((PATH_ROWS, 3))
    best, trouble, other, is_taken = Leg(NOWHERE, p, p, uav.parent, False), ONCOMING + 1, -1, False
    cuts_off = False  # the best so far lies beside a taken post, and lacks one of that post's links
    for lane in range(LANES - 1):  # it keeps to the lane that it has chosen, until it is there
        first_lane = lane if distance(_in_lane(lanes, place, lane), uav.target) < 0.1 else first_lane
    for turn in range(-1 if is_last else 0, LANES - is_last):
        lane = LEVEL if turn < 0 else _lane_in_turn(first_lane, turn)
        if is_taken:  # straight above or below, it has the links of the UAV on the post, unless a roof is between
            lane = turn
            if lane > BELOW and best.kind != NOWHERE and not cuts_off:
                break
        target = _in_lane(lanes, place, lane)
        if turn >= 0 and lane == LEVEL and trouble < ONCOMING:  # it would wait on another UAV's post
            continue
        if lane != LEVEL and not lanes.clear_height <= target[2] <= lanes.ceiling:
            continue
        if not is_last and distance(p, target) < lanes.near and _is_manned(lanes, place, beacons):
            continue  # it is there, and has found no way on
        leg = checked_leg(rules, lanes, uav, target, anchors, beacons, path, scratch)
        if leg.kind == NOWHERE:
            if turn < 0 and not is_served(rules, place, anchors, beacons, scratch):
                break
            continue
        if not is_last and lane != ABOVE and not leads_on(rules, target, place, places[1], path, scratch):
            continue
        found, row = in_the_way(lanes, uav.me, p, leg.target, beacons)
        if found == END_TAKEN and _is_manned(lanes, leg.target, beacons):  # no use waiting for that one
            is_taken |= turn < 0
            continue
        lacks = is_taken and not _links_all(rules, target, uav.onward, scratch)
        is_better = found < trouble if lacks == cuts_off or best.kind == NOWHERE else cuts_off
        if is_better and not (turn < 0 and found == END_TAKEN):
            is_straight = distance(leg.target, target) == 0
            kind = TO_THE_END if turn < 0 else BESIDE_THE_END if is_taken else ALONG_THE_ROUTE
            best = Leg(kind if is_straight else ALONG_THE_ROUTE, leg.target, leg.aim, leg.anchor, leg.hands_over)
            trouble, other, cuts_off = found, row, lacks
        is_settled = distance(p, place) < 2 * lanes.gap if turn < 0 else distance(target, uav.target) < 0.1
        if not cuts_off and (trouble == CLEAR or (trouble <= STANDING and is_settled)):
            break
    if best.kind == NOWHERE:
        return best
    aim = best.aim
    if trouble == ONCOMING and not blocks(lanes, p, beacons[other]):
        return Leg(best.kind, best.target, uav.stop, best.anchor, best.hands_over)
    if trouble == STANDING:
        aim = _way_past(rules, lanes, uav, aim, beacons[other], first_lane, beacons, path, scratch)
    aim = _round_the_corner(rules, lanes, p, aim, best.target, beacons[uav.parent], scratch)
    return Leg(best.kind, best.target, aim, best.anchor, best.hands_over)


@kernel
def _links_all(rules: EdgeRules, place: Floats, posts: Floats, scratch: Ints) -> bool:
    for k in range(len(posts)):  # noqa: SIM110 (numba compiles no generators)
        if not is_sound(rules, place, False, posts[k], scratch):
            return False
    return True


@leaf
def _lane_in_turn(first: int, turn: int) -> int:
    """Return the lanes in order: the one to try first, the others, and last the height of the posts themselves."""
    return first if turn == 0 else turn - 1 if turn <= first else turn


@kernel
def _in_lane(lanes: Lanes, place: Floats, lane: int) -> Floats:
    point = place.copy()
    if lane <= BELOW:
        point[2] += lanes.gap if lane == ABOVE else -lanes.gap
    elif lane <= LEFT:
        # The sides are those of a fixed heading, from the base, or they would turn as the UAV came near.
        angle = math.atan2(place[1] - lanes.base[1], place[0] - lanes.base[0]) + (lane - RIGHT - 0.5) * math.pi
        point[0], point[1] = point[0] + lanes.gap * math.cos(angle), point[1] + lanes.gap * math.sin(angle)
    return point


@leaf
def _is_manned(lanes: Lanes, place: Floats, beacons: Floats) -> bool:
    for k in range(len(beacons)):
        if beacons[k, STANCE] != PASSING and distance(beacons[k, POSITION : POSITION + 3], place) < KEEP * lanes.gap:
            return True
    return False


@kernel
def _round_the_corner(
    rules: EdgeRules, lanes: Lanes, p: Floats, aim: Floats, target: Floats, parent: Floats, scratch: Ints
) -> Floats:
    """Return a point farther off the first corner that a leg would have to crawl past, or else the aim."""
    point, first, corners = np.empty(3), math.inf, lanes.corners
    for k in range(walls_near(corners, p[0], p[1], aim[0], aim[1], lanes.berth, scratch)):
        x, y, top = corners.pieces[scratch[k], 0], corners.pieces[scratch[k], 1], corners.pieces[scratch[k], 5]
        share = nearest_share(x, y, p[0], p[1], aim[0], aim[1])
        east, north = p[0] + share * (aim[0] - p[0]) - x, p[1] + share * (aim[1] - p[1]) - y
        off, z = math.hypot(east, north), p[2] + share * (aim[2] - p[2])
        is_ahead = (
            share * distance(p, aim) > 1.5 * lanes.near and math.hypot(target[0] - x, target[1] - y) > lanes.berth
        )
        if is_ahead and share < min(first, 1.0) and 1e-3 < off < 0.8 * lanes.berth and top > z - lanes.gap:
            first = share
            put(point, x + east / off * lanes.berth, y + north / off * lanes.berth, z)
    if math.isinf(first):
        return aim
    room, q = rules.room, parent[POSITION : POSITION + 3]
    is_clear = is_flyable(rules.scenery, p, point, room / 2, scratch) and is_flyable(
        rules.scenery, point, aim, room, scratch
    )
    return point if is_clear and stays_sound(rules, q, parent[AIRBORNE] == 0, p, point, scratch) else aim


@kernel
def _way_past(
    rules: EdgeRules,
    lanes: Lanes,
    uav: Traveller,
    aim: Floats,
    standing: Floats,
    first_lane: int,
    beacons: Floats,
    path: Floats,
    scratch: Ints,
) -> Floats:
    """Return a point in a lane by a UAV that stands in the way, or the aim if no lane there is free."""
    p, parent = uav.position, beacons[uav.parent]
    for turn in range(LANES - 1):
        point = _in_lane(lanes, standing[POSITION : POSITION + 3], _lane_in_turn(first_lane, turn))
        if not lanes.clear_height <= point[2] <= lanes.ceiling or distance(point, aim) > distance(p, aim) - lanes.near:
            continue
        is_clear = (
            is_flyable(rules.scenery, p, point, rules.room, scratch)
            and is_flyable(rules.scenery, point, aim, rules.room, scratch)
            and stays_sound(rules, parent[POSITION : POSITION + 3], parent[AIRBORNE] == 0, p, point, scratch)
        )
        if is_clear and in_the_way(lanes, uav.me, p, point, beacons)[0] <= STANDING:
            return point
    return aim
