"""The tree of links to the base. Each UAV has one parent, and the safety filter at both ends holds that link.

A UAV changes parents by asking first. It lets go of the old one only once the new one's beacon shows that it has
heard, so no parent ever flies off unaware of a child.

No loop can form. A UAV that has no children may take any parent. One that has follows the rule of the Babel routing
protocol (RFC 8966): the base counts epochs, and a new route must be of a later epoch, or cheaper than any that the UAV
has offered in this one. Epochs come later by a long route than by a short one, so a UAV that wants such a route waits
in its own epoch for it. If it has no parent meanwhile it asks that neighbour, which might otherwise fly off.

A plan for the whole team may name each UAV's parent. That too is refused while its route leads through the UAV itself,
as it can after a crash that the plan knows nothing of, and until it has been heard afresh.
Parents that change together can still close a loop. A UAV then finds itself among its parent's ancestors, and lets go.
In a fleet too large for that to be certain, the route grows, and one longer than any chain is dropped.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import NO_UPLINK, Briefing, Senses, Uplink
from uav_swarm_core.arrays import Floats, Ints, kernel, leaf, pinned, routine
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import AIRBORNE, DELIVERY, POSITION, SENDER, SIGNAL, STAMP, VELOCITY
from uav_swarm_core.flight.limits import Limits
from uav_swarm_core.flight.terrain_following import way_between
from uav_swarm_core.planning.edges import EdgeRules, can_come_in
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.payload import (
    ANCESTORS,
    ANCHORED,
    BACKUP,
    BITS,
    CHILDREN,
    COMMAND,
    COST,
    EPOCH,
    FAR,
    LEAVING,
    LOAD,
    NOBODY,
    PARENT,
    PASSING,
    REQUEST,
    SLIDING,
    STANCE,
    VIA,
    WAY,
    bit_of,
)
from uav_swarm_core.world.geometry import MOST_WALLS_AT_ONCE
from uav_swarm_core.world.links import Slack, link_length, link_margin
from uav_swarm_core.world.proximity import length

# The cost of a link, in hundredths of a hop. It also grows with the square of its length.
HOP, TAUT, ON_THE_GROUND, ON_THE_MOVE, LOYALTY = 100, 600, 150, 300, 40
INFIRM = 1_000_000  # for a parent that is leaving or passing. A route that costs less is firm all the way
PAST_THE_MIDDLE = 0.6
UNLUCKY = 0.6  # of the delivery that is believed in
SWERVE = 0.7  # of the acceleration limit
FREE_CHOICE, NO_CHOICE = -2, -3  # in place of a parent that the mission's plan names: choose one; keep the one it has
LEAST, CHILD_COUNT, AWAITED = range(3)  # what a UAV remembers beside its beacon


class Radio(NamedTuple):
    """What judging a link takes."""

    rules: EdgeRules
    limits: Limits
    base: Floats
    hub: Floats
    fleet: int  # UAVs
    longest_way: float  # metres. No route without a loop is longer
    least_delivery: float  # a link that delivers less is worse than chance explains


def radio_of(briefing: Briefing) -> Radio:
    lanes, fleet = briefing.derived(lanes_of), briefing.scenario.fleet.count
    rules, least = briefing.derived(margins.flight_rules), UNLUCKY * (1 - briefing.scenario.radio.loss)
    return Radio(rules, briefing.limits, lanes.base, lanes.hub, fleet, longest_way(briefing), least)


def longest_way(briefing: Briefing) -> float:
    """Return the metres of level flight that take as long as a chain of the whole fleet does over the worst ground."""
    limits, scenario = briefing.limits, briefing.scenario
    slowest = 1.0 if briefing.site.is_flat else 2 * limits.speed / min(limits.climb_speed, limits.descent_speed)
    return scenario.fleet.count * briefing.first.radio_range * slowest


class LinkTree:
    """One UAV's place in the tree. It is kept in `me`, the beacon that the UAV sends."""

    def __init__(self, briefing: Briefing, me: Floats) -> None:
        self.me, self.memory = me, np.array([FAR, 0, 0])
        self.row = -1  # the parent's, among the beacons of the last update
        self.links: tuple[int, ...] = ()  # those that the safety filter must hold
        self._radio, self._beacons = briefing.derived(radio_of), me[None]

    def rebrief(self, briefing: Briefing) -> None:
        self._radio = briefing.derived(radio_of)

    @property
    def has_route(self) -> bool:
        return self.row >= 0

    @property
    def uplink(self) -> Uplink:
        """The parent, and what is measured of the link to it."""
        if self.row < 0:
            return NO_UPLINK
        beacons, row = self._beacons, self.row
        return int(beacons.item(row, SENDER)), beacons.item(row, DELIVERY), beacons.item(row, SIGNAL)

    @property
    def awaits_a_route(self) -> bool:
        """Whether a neighbour offers a route that this UAV may take once a later epoch has come."""
        return bool(self.memory.item(AWAITED))

    @property
    def has_children(self) -> bool:
        return bool(self.memory.item(CHILD_COUNT))

    def update(self, senses: Senses, beacons: Floats, ahead: Floats, parent: int, *, counts: bool) -> None:
        """Take in the neighbours' beacons, and keep or change the parent.

        Args:
            ahead: where the UAV will soon be. A parent is chosen to suit that.
            parent: the one to take, FREE_CHOICE, or NO_CHOICE.
            counts: the UAV needs its link, so its parent must wait for it.
        """
        own = senses.position, senses.velocity, ahead, self.me, self.memory
        self.row, links = _update(self._radio, float(senses.now), *own, beacons, parent, counts)
        self.links, self._beacons = tuple(links.tolist()), beacons

    def adopt(self, senses: Senses, beacons: Floats, row: int) -> None:
        """Change to a parent that has agreed, and that `may_adopt` allows."""
        self.update(senses, beacons, senses.position, int(beacons[row, SENDER]), counts=True)

    def find_backup(self, now: float, position: Floats, beacons: Floats) -> None:
        """Pick a second parent with a cheaper route than this UAV's. If all have one, no one loss cuts any off."""
        self.me[BACKUP] = _backup(self._radio, now, position, self.me, beacons)


@leaf
def may_adopt(me: Floats, memory: Ints, beacon: Floats) -> bool:
    """Tell whether a neighbour has agreed to be this UAV's parent, and no loop can come of it."""
    if not int(beacon[CHILDREN]) & bit_of(me[SENDER]) or beacon[PARENT] == me[SENDER]:
        return False
    return _cannot_loop(me, memory, beacon)


@leaf
def is_child(me: Floats, beacon: Floats) -> bool:
    asks = beacon[REQUEST] == me[SENDER] and me[STANCE] != PASSING
    return bool(beacon[LOAD] > 0 and (asks or beacon[PARENT] == me[SENDER] or beacon[BACKUP] == me[SENDER]))


@leaf
def _cannot_loop(me: Floats, memory: Ints, beacon: Floats) -> bool:
    # UAVs on the ground take parents unasked, so one of those may hang from this UAV without its knowing.
    is_apart = beacon[AIRBORNE] > 0 or not int(beacon[ANCESTORS]) & bit_of(me[SENDER])
    return (memory[CHILD_COUNT] == 0 and is_apart) or _is_feasible(me, memory, beacon)


@leaf
def _may_hang_from_me(fleet: int, me: Floats, memory: Ints, beacon: Floats) -> bool:
    """In a large fleet several UAVs share each bit of the ancestors, so that bit alone proves nothing."""
    if not int(beacon[ANCESTORS]) & bit_of(me[SENDER]) or _cannot_loop(me, memory, beacon):
        return False
    is_shared = me[SENDER] > BITS or me[SENDER] + BITS <= fleet
    return bool(beacon[SENDER] != me[PARENT] or (beacon[COST] > me[COST] and not is_shared))


@leaf
def _is_fresh(limits: Limits, now: float, beacon: Floats) -> bool:
    return bool(now - beacon[STAMP] <= limits.worst_case_horizon)


@leaf
def _is_feasible(me: Floats, memory: Ints, beacon: Floats) -> bool:
    return bool(beacon[EPOCH] > me[EPOCH] or (beacon[EPOCH] == me[EPOCH] and beacon[COST] < memory[LEAST]))


@pinned
@kernel
def _update(
    radio: Radio,
    now: float,
    p: Floats,
    v: Floats,
    ahead: Floats,
    me: Floats,
    memory: Ints,
    beacons: Floats,
    named: int,
    counts: bool,
) -> tuple[int, Ints]:
    """Return the parent's row or -1, and the addresses to stay linked to."""
    scratch, links = np.empty(MOST_WALLS_AT_ONCE, np.int64), np.empty(len(beacons) + 2, np.int64)
    held = _hear_children(radio, p, me, memory, beacons, counts, links[2:])
    old, row, memory[AWAITED] = me[PARENT], -1, 0
    for k in range(len(beacons)):
        me[COMMAND] = max(me[COMMAND], beacons[k, COMMAND])
        if beacons[k, COST] >= FAR or beacons[k, PARENT] == me[SENDER]:
            continue
        if beacons[k, SENDER] == named and (named == old or _is_fresh(radio.limits, now, beacons[k])):
            row = row if _may_hang_from_me(radio.fleet, me, memory, beacons[k]) else k
        elif row < 0 and beacons[k, SENDER] == old and not _may_hang_from_me(radio.fleet, me, memory, beacons[k]):
            row = k
    was_cut_off = row < 0
    is_named = row >= 0 and beacons[row, SENDER] == named
    if is_named:
        me[REQUEST] = NOBODY
    elif row < 0 or named != NO_CHOICE:
        row = _choose(radio, now, p, v, ahead, me, memory, beacons, row, scratch)
    if row < 0 or beacons[row, WAY] > 10 * radio.longest_way:
        row, me[PARENT], me[COST] = -1, NOBODY, FAR
    else:
        parent = beacons[row]
        cost = min(parent[COST] + _link_cost(radio, p, parent, scratch), FAR - 1)
        waits = (memory[AWAITED] > 0 or me[REQUEST] != NOBODY) and parent[SENDER] == old
        # With children it keeps its least cost all through an epoch, or their routes would come to look cheaper.
        # So does one that was cut off: others that were cut off with it may have taken it unasked.
        is_free = memory[CHILD_COUNT] == 0 and not (was_cut_off and counts)
        starts_afresh = parent[SENDER] != old and (parent[EPOCH] != me[EPOCH] or is_free)
        if starts_afresh or (parent[EPOCH] > me[EPOCH] and not waits):
            me[EPOCH], memory[LEAST] = parent[EPOCH], FAR
        me[PARENT], me[COST], memory[LEAST] = parent[SENDER], cost, min(memory[LEAST], int(cost))
        me[ANCESTORS] = int(parent[ANCESTORS]) | (bit_of(parent[SENDER]) if parent[SENDER] != BASE else 0)
        way = way_between(radio.rules.scenery.terrain, radio.limits, p, parent[POSITION : POSITION + 3])
        me[WAY] = min(parent[WAY] + int(10 * way), FAR)
        for axis in range(3):
            onward = radio.hub[axis] if parent[SENDER] == BASE else parent[POSITION + axis]
            me[VIA + axis] = round(10 * (p[axis] + PAST_THE_MIDDLE * (onward - p[axis]) - radio.base[axis]))
    links[0], links[1] = me[PARENT], me[BACKUP]
    return row, links[: held + 2]


@leaf
def _hear_children(
    radio: Radio, p: Floats, me: Floats, memory: Ints, beacons: Floats, counts: bool, links: Ints
) -> int:
    """Answer the children, and fill `links` with those that are linked already. Return their number."""
    held, count, children, load, limits = 0, 0, 0, 1.0 if counts else 0.0, radio.limits
    handing_over = limits.speed * (limits.latency + limits.speed / (4 * limits.acceleration))  # as metres of flight
    for k in range(len(beacons)):
        beacon = beacons[k]
        if is_child(me, beacon):
            count, children = count + 1, children | bit_of(beacon[SENDER])
            links[held] = beacon[SENDER]
            held += beacon[REQUEST] != me[SENDER]
            if beacon[PARENT] == me[SENDER]:
                away = way_between(radio.rules.scenery.terrain, limits, beacon[POSITION : POSITION + 3], p)
                load = max(load, beacon[LOAD] + int(10 * (away + handing_over)))
    me[CHILDREN], me[LOAD], memory[CHILD_COUNT] = children, min(load, FAR), count
    return held


@kernel
def _choose(
    radio: Radio,
    now: float,
    p: Floats,
    v: Floats,
    ahead: Floats,
    me: Floats,
    memory: Ints,
    beacons: Floats,
    kept: int,
    scratch: Ints,
) -> int:
    """Return the row of the parent to have now, or -1, and ask a better one if there is any."""
    unasked = kept < 0 or me[LOAD] == 0  # it has no link to lose, or none that matters
    best, least, awaited_row, awaited = -1, math.inf, -1, math.inf
    for step in range(-1, len(beacons)):
        row = kept if step < 0 else step  # the one that it has comes first, as it rules most others out at once
        if row < 0 or (step >= 0 and row == kept):
            continue
        beacon, is_kept = beacons[row], row == kept
        is_fresh = _is_fresh(radio.limits, now, beacon)
        if beacon[COST] + HOP >= min(least, FAR) or not (is_kept or (is_fresh and beacon[PARENT] != me[SENDER])):
            continue
        rank = beacon[COST] + _link_cost(radio, ahead, beacon, scratch) - LOYALTY * is_kept + TAUT * (not is_fresh)
        if not is_kept and rank < least:
            if not (beacon[STANCE] != PASSING and _can_take(radio, now, p, v, beacon, scratch)):
                rank += FAR if kept < 0 else math.inf  # any link is better than none
            if (unasked or memory[CHILD_COUNT] > 0) and not _is_feasible(me, memory, beacon):
                if rank < awaited:
                    awaited_row, awaited = row, rank
                continue
        if rank < least:
            best, least = row, rank
    memory[AWAITED] = awaited < least - INFIRM / 2
    if best < 0 and me[LOAD] > 0:
        best, unasked = awaited_row, False
    if best == kept or unasked or may_adopt(me, memory, beacons[best]):
        me[REQUEST] = NOBODY
        return best
    me[REQUEST] = beacons[best, SENDER]
    return kept


@routine
def _link_cost(radio: Radio, p: Floats, beacon: Floats, scratch: Ints) -> int:
    """A link costs more the more of its reach it uses, if it is nearly cut, and if it delivers less than it should."""
    rules = radio.rules
    q, reach = beacon[POSITION : POSITION + 3], rules.scenery.radio_range - rules.spare
    margin = link_margin(rules.scenery, q, p, Slack(2 * rules.stray, 1.5 * rules.dip, beacon[AIRBORNE] == 0), scratch)
    length = link_length(rules.scenery, p, q) if margin == -math.inf else rules.scenery.radio_range - margin
    used = min(length / reach, 2.0)
    cost = HOP * (1 + used**2) + TAUT * (min(max(0.0, used - 0.9) / 0.1, 3.0) + (margin == -math.inf))
    cost += TAUT * max(radio.least_delivery / max(beacon[DELIVERY], 0.1) - 1, 0.0) * 2
    if beacon[STANCE] >= LEAVING:
        return int(cost + INFIRM)
    parked = beacon[AIRBORNE] == 0 and beacon[SENDER] != BASE
    return int(cost + ON_THE_MOVE * (beacon[STANCE] == SLIDING) + ON_THE_GROUND * parked)


@kernel
def _can_take(radio: Radio, now: float, p: Floats, v: Floats, beacon: Floats, scratch: Ints) -> bool:
    """Tell whether a new link is sound, and will still be when both ends have stopped."""
    rules, limits, q, w = radio.rules, radio.limits, beacon[POSITION : POSITION + 3], beacon[VELOCITY : VELOCITY + 3]
    fixed, unheard = beacon[AIRBORNE] == 0, now - beacon[STAMP] + limits.latency
    mine, theirs = np.empty(3), np.empty(3)
    for axis in range(3):
        mine[axis] = p[axis] + v[axis] * (limits.latency + length(v) / (2 * limits.braking))
        theirs[axis] = q[axis] + w[axis] * (unheard + length(w) / (2 * limits.braking))
    spare = rules.spare + (SWERVE * limits.acceleration * unheard**2 / 2 if length(w) > limits.slack else 0.0)
    for start, end in ((q, p), (q, mine), (theirs, p), (theirs, mine)):
        if link_margin(rules.scenery, start, end, Slack(rules.stray, rules.dip, fixed), scratch) < spare:
            return False
    return can_come_in(rules, q, fixed, radio.hub if beacon[SENDER] == BASE else q, p, scratch)


@kernel
def _backup(radio: Radio, now: float, p: Floats, me: Floats, beacons: Floats) -> int:
    scratch, best, least = np.empty(MOST_WALLS_AT_ONCE, np.int64), NOBODY, math.inf
    for row in range(len(beacons)):
        beacon = beacons[row]
        is_kept = beacon[SENDER] == me[BACKUP]
        if me[PARENT] == BASE or beacon[SENDER] == me[PARENT] or beacon[COST] >= min(me[COST], INFIRM):
            continue
        if beacon[STANCE] >= LEAVING or (beacon[AIRBORNE] == 0 and beacon[SENDER] != BASE):
            continue
        if is_kept or (beacon[STANCE] == ANCHORED and _can_take(radio, now, p, np.zeros(3), beacon, scratch)):
            rank = beacon[COST] + _link_cost(radio, p, beacon, scratch) - TAUT * is_kept
            if rank < least:
                best, least = int(beacon[SENDER]), rank
    return best
