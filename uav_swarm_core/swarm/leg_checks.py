"""Checking a straight leg: it must be clear, and the UAV's and its children's links must hold all along it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.planning.edges import (
    EdgeRules,
    can_come_in,
    find_path,
    is_sound,
    path_stays_sound,
    stays_sound,
)
from uav_swarm_core.swarm.lanes import Lanes
from uav_swarm_core.swarm.link_tree import is_child, may_adopt
from uav_swarm_core.swarm.traffic import read_aim
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE
from uav_swarm_core.world.proximity import distance, put, put_between
from uav_swarm_core.world.scenery import is_flyable

TO_THE_END, BESIDE_THE_END, ALONG_THE_ROUTE, TO_A_VACANCY, INWARD, NOWHERE = range(6)
"""Where a leg leads. A UAV stops beside the end of its route while another UAV is on it, and by a post on
the way while none is."""

FREE_TO_GO, MUST_WAIT, HELD_BACK = range(3)
"""What its children make of a UAV's leg: their links hold all along it; they are on the move; they must come in."""

HALVINGS = 7  # to find where a parent's reach ends


class Traveller(NamedTuple):
    """A UAV as it chooses."""

    me: Floats  # its beacon
    memory: Ints  # its link tree's
    parent: int  # that one's row
    position: Floats
    stop: Floats  # where it would come to rest
    target: Floats  # the end of the leg that it is on, which it keeps on narrower margins than it chose it with
    since: float  # a beacon from before this is too old to choose an anchor by
    first_lane: int
    last_place: int  # on its route: the farthest that it may head for
    onward: Floats  # the posts that the end of its route links


class Leg(NamedTuple):
    """A straight flight that has been checked."""

    kind: int
    target: Floats
    aim: Floats  # as far toward the target as it may fly for now
    anchor: int  # the row of the parent that it needs at the target
    hands_over: bool  # it changes to that one now


@kernel
def checked_leg(
    rules: EdgeRules,
    lanes: Lanes,
    uav: Traveller,
    target: Floats,
    anchors: Ints,
    beacons: Floats,
    path: Floats,
    scratch: Ints,
) -> Leg:
    """Return the first straight leg of a flight to a point, if the parent and then one anchor link all of it.

    From that point the UAV must be able to come in to the anchor, for those that it leaves may then go home.
    """
    p, nowhere = uav.position, Leg(NOWHERE, target, target, uav.parent, False)
    narrow = EdgeRules(rules.scenery, rules.corners, 0.4 * rules.room, 0.7 * rules.stray, 0.5 * rules.dip, rules.spare)
    judged = narrow if distance(target, uav.target) < 0.1 else rules
    if not is_served(judged, target, anchors, beacons, scratch):
        return nowhere
    count = find_path(judged, p, target, judged.room, path, scratch)
    if not count and not (_has_room(rules, p, scratch) and _has_room(rules, target, scratch)):
        count = find_path(narrow, p, target, narrow.room, path, scratch)
    if count != 1 and not _bends_at(uav.target, path, count) and len(rules.corners):
        count = _kept_bend(narrow, uav, target, path, count, scratch)
    if not count:
        return nowhere
    parent = beacons[uav.parent]
    bend, reached = _reach(judged, parent, p, path[:count], scratch)
    end, aim = path[0].copy(), reached if bend == 0 else path[0].copy()
    for row in anchors:
        q, fixed = beacons[row, POSITION : POSITION + 3], beacons[row, AIRBORNE] == 0
        if row == uav.parent:
            serves = bend == count
        else:
            onward = path[min(bend, count - 1) : count]
            serves = is_sound(judged, q, fixed, reached, scratch) and path_stays_sound(
                judged, q, fixed, reached, onward, scratch
            )
        gate = lanes.hub if fixed else q
        if serves and ((fixed and row == uav.parent) or can_come_in(rules, q, fixed, gate, target, scratch)):
            hands_over = row != uav.parent and may_adopt(uav.me, uav.memory, beacons[row])
            hands_over = (
                hands_over
                and is_sound(narrow, q, fixed, p, scratch)
                and is_sound(narrow, q, fixed, uav.stop, scratch)
                and path_stays_sound(narrow, q, fixed, p, path[:count], scratch)
            )
            return Leg(ALONG_THE_ROUTE, end, end if hands_over else aim, row, hands_over)
    return nowhere


@leaf
def _bends_at(bend: Floats, path: Floats, count: int) -> bool:
    return count > 1 and math.hypot(path[0, 0] - bend[0], path[0, 1] - bend[1]) < 0.1


@kernel
def _kept_bend(narrow: EdgeRules, uav: Traveller, target: Floats, path: Floats, count: int, scratch: Ints) -> int:
    """Replace a path by one that leads on by the bend that the UAV is flying to, if there is one on narrow margins.

    Along a fence or a no-fly zone, a UAV that has strayed a little would otherwise turn back to the last corner.
    """
    other = np.empty_like(path)
    found = find_path(narrow, uav.position, target, narrow.room, other, scratch) if uav.target[0] < math.inf else 0
    if not _bends_at(uav.target, other, found):
        return count
    for k in range(found):
        put(path[k], other[k, 0], other[k, 1], other[k, 2])
    return found


@kernel
def ask_the_children(rules: EdgeRules, lanes: Lanes, me: Floats, p: Floats, q: Floats, beacons: Floats) -> int:
    """Return what a UAV's children make of its flying straight from p to q.

    A child on the move makes it wait only if their link could fail on the child's own leg. On a busy route some child
    is always moving.
    """
    scratch, aim, answer = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(3), FREE_TO_GO
    if not is_flyable(rules.scenery, p, q, rules.room / 2, scratch):
        return HELD_BACK
    for beacon in beacons:
        if is_child(me, beacon):
            there = beacon[POSITION : POSITION + 3]
            read_aim(lanes, beacon, aim)
            holds = stays_sound(rules, there, beacon[AIRBORNE] == 0, p, q, scratch)
            if distance(there, aim) > lanes.gap / 2 and beacon[AIRBORNE] > 0:
                holds = holds and stays_sound(rules, aim, False, p, q, scratch)
                holds = holds and stays_sound(rules, q, False, there, aim, scratch)
                answer = answer if holds else max(answer, MUST_WAIT)
            elif not holds:
                answer = HELD_BACK
    return answer


@kernel
def leads_on(rules: EdgeRules, point: Floats, place: Floats, onward: Floats, path: Floats, scratch: Ints) -> bool:
    """Tell whether the next place can be flown to from a point by this one. From above an edge it always can."""
    in_lane = np.empty(3)
    put(in_lane, onward[0], onward[1], onward[2] + point[2] - place[2])
    room = rules.room
    return (
        find_path(rules, point, onward, room, path, scratch) + find_path(rules, point, in_lane, room, path, scratch) > 0
    )


@kernel
def is_served(rules: EdgeRules, point: Floats, anchors: Ints, beacons: Floats, scratch: Ints) -> bool:
    for row in anchors:
        if is_sound(rules, beacons[row, POSITION : POSITION + 3], beacons[row, AIRBORNE] == 0, point, scratch):
            return True
    return False


@leaf
def _has_room(rules: EdgeRules, point: Floats, scratch: Ints) -> bool:
    return is_flyable(rules.scenery, point, point, rules.room, scratch)


@kernel
def _reach(rules: EdgeRules, anchor: Floats, p: Floats, path: Floats, scratch: Ints) -> tuple[int, Floats]:
    """Return how many legs of a path an anchor links whole, and the last point of the path that it links."""
    q, fixed, start = anchor[POSITION : POSITION + 3], anchor[AIRBORNE] == 0, p
    for k in range(len(path)):
        if not stays_sound(rules, q, fixed, start, path[k], scratch):
            share, point = 0.0, np.empty(3)
            for halving in range(1, HALVINGS + 1):
                put_between(point, start, path[k], share + 0.5**halving)
                share += 0.5**halving * stays_sound(rules, q, fixed, start, point, scratch)
            put_between(point, start, path[k], share)
            return k, point
        start = path[k]
    return len(path), start.copy()
