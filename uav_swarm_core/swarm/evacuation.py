"""Leaving a zone that the operator has closed in flight: in time above all, and with every link kept if that can be.

A UAV whose way home does not need the zone closes it on its own map at once. The others fly by the old map a little
longer, and take the first of the steps below that will do. docs/commands.md draws them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Place, Status, Zone
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.scenario.commands import GRACE, MOST_ZONES
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.airways import Airways
from uav_swarm_core.swarm.exits import Exits, exits_from, have_an_edge, home_side, keep_the_link
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.payload import AIM, BACKUP, LOAD, PARENT, STATE, VIA
from uav_swarm_core.swarm.progress import patience
from uav_swarm_core.swarm.task import Point, Situation

EVACUATING, LANDED_IN_A_ZONE = "it is clearing a no-fly zone", "it has landed in a no-fly zone"
HELD_BY_LINKS, UNHINDERED = 1.5, 1.15  # times as long as the bare flight
TOO_LATE = 1e3  # the faults of an exit that cannot be reached in time, which outweigh any links
SPAN_PER_FAULT = 15.0  # seconds of flight. An exit whose link is longer by so many counts one fault more
IN_THE_WAY = 1.5  # gaps between lanes, within which a UAV hinders one that is leaving a zone
STRANDED = 3  # times the patience, for which a UAV has reached no new ground, by as many gaps


class Step(Enum):
    """What a UAV does about the zones."""

    NONE = auto()
    WAIT = auto()  # stand still, while its parent slides out
    SLIDE = auto()  # to an exit, up to a zone's edge or out of another's way, and go on relaying meanwhile
    RETRACT = auto()  # come in along the links, across the zone, the outermost first
    FLEE = auto()  # to an exit that is still in reach, whatever becomes of the links on the way
    LAND = auto()  # no exit is near enough, or the way there has stayed blocked


class Evacuation:
    """One UAV's step, and the map that it flies by meanwhile."""

    def __init__(self, briefing: Briefing) -> None:
        self.step = Step.NONE
        self.briefing = self._told = briefing  # the first lacks the zones that are still open to this UAV
        self.is_watchful = False  # a zone is so new that a neighbour may yet need this UAV to move
        self._can_land = False  # in time, where it is
        self._exit: Point | None = None
        self._is_aloft = self._is_stranded = self._goes_in_circles = False
        self._trail: list[Place] = []  # where it has been on this way home, some gaps apart
        self._last_homeward = self._last_gain = -math.inf  # when it was last on its way home, and on new ground

    @property
    def remark(self) -> str:
        return "" if self.step is Step.NONE else EVACUATING if self._is_aloft else LANDED_IN_A_ZONE

    def rebrief(self, briefing: Briefing) -> None:
        self._told = briefing
        self.briefing = briefing.redrawn_as(briefing.redrawn._replace(zones=self.briefing.redrawn.zones))

    def update(self, situation: Situation, *, has_link: bool) -> None:
        senses, limits, closed = situation.senses, self._told.limits, self.briefing.redrawn.zones
        zones, (x, y, _) = senses.changes.zones, senses.position.tolist()
        stop = senses.position + senses.velocity * math.hypot(*senses.velocity.tolist()) / (2 * limits.braking)
        braking, room = shapely.LineString([(x, y), stop[:2]]), self._told.derived(margins.flight_rules).room
        self._is_aloft = senses.condition.airborne
        inside = [
            each
            for each in zones
            if _shape(each.corners).intersects(shapely.Point(x, y))
            or (self._is_aloft and each.corners not in closed and _shape(each.corners).distance(braking) < room)
        ]
        new = [each for each in zones if each in inside or senses.now < each.given + GRACE]
        crossed = self._to_be_crossed(situation, new) if self._is_aloft and situation.tree.has_route else []
        self._open([*inside, *crossed])
        self.is_watchful = bool(new) and self._is_aloft
        if inside:
            left = min(each.given for each in inside) + GRACE - limits.latency - senses.now
            self.step = self._way_out(situation, new, left, has_link=has_link) if self._is_aloft else Step.LAND
        else:
            is_waiting = self.is_watchful and situation.tree.has_route and _is_in(_parent_of(situation), new)
            is_free = self._is_aloft and situation.tree.has_route and not crossed
            if is_free and (self._close_in(situation) if is_waiting else self._give_way(situation)):
                self.step = Step.SLIDE
            else:
                self.step, self._exit = Step.RETRACT if crossed else Step.WAIT if is_waiting else Step.NONE, None

    def steers(self, state: State, is_bound: bool) -> bool:
        """Tell whether the step takes the place of what the UAV would do. One that `is_bound` waits while it can."""
        if state in (State.GROUND, State.PILOTED) or not self._is_aloft:
            return False
        if state is State.DESCENDING:  # which is also a way out, if there is time
            return self.step is Step.FLEE and not self._can_land
        return self.step is Step.FLEE or (self.step in (Step.WAIT, Step.SLIDE) and not is_bound)

    def aim(self, position: Floats) -> Point:
        """Return the point to fly straight at, on the way to its exit."""
        assert self._exit
        return self.briefing.derived(Airways).toward(position, self._exit)

    def way_round(self, situation: Situation) -> Point | None:
        """Return where a UAV flies that is going home from behind a zone, once its link has proved to allow no way.

        It then gives up the link to get round, which is better than landing out there when its battery is spent.
        So does one that flies to and fro, because the ways round either side of the zone take turns to look better.
        """
        parent, position, now = _parent_of(situation), situation.senses.position, situation.senses.now
        # The progress check would take the climbs with which it tries to get on for progress.
        here, far = (position.item(0), position.item(1)), STRANDED * margins.lane_gap(self._told)
        if now > self._last_homeward + patience(self._told):
            self._trail, self._goes_in_circles = [], False
        self._last_homeward = now
        if all(math.dist(here, each) > far for each in self._trail):
            self._trail.append(here)
            self._last_gain = now
        if not (self._is_stranded or now > self._last_gain + STRANDED * patience(self._told)):
            return None
        link = shapely.LineString([here, parent[POSITION : POSITION + 2] + 1e-6])
        is_across = any(_shape(each).intersects(link) for each in self.briefing.redrawn.zones)
        self._goes_in_circles |= is_across and math.dist(here, self._trail[-1]) > far
        self._goes_in_circles &= bool(parent[AIRBORNE]) and link.length > far and not situation.tree.has_children
        has_no_way = is_across and not have_an_edge(self.briefing, parent, position[None])[0]
        self._is_stranded = has_no_way or self._goes_in_circles
        x, y = parent[POSITION : POSITION + 2].tolist()
        return self.briefing.derived(Airways).toward(position, (x, y, position.item(2))) if self._is_stranded else None

    def _open(self, opened: list[Zone]) -> None:
        redrawn = self._told.redrawn
        closed = tuple(corners for corners in redrawn.zones if all(corners != each.corners for each in opened))
        if closed != self.briefing.redrawn.zones:
            self.briefing = self._told.redrawn_as(redrawn._replace(zones=closed))

    def _to_be_crossed(self, situation: Situation, new: list[Zone]) -> list[Zone]:
        """Return the zones that a UAV must come in across, and has the time to.

        It must if they cut it off from the pads, if its parent is coming in across them, or if no flight round them
        keeps the link to its parent.
        """
        parent, senses, told = _parent_of(situation), situation.senses, self._told
        pace, here = UNHINDERED * told.derived(margins.slowdown) / told.limits.speed, shapely.Point(senses.position[:2])
        if new and (metres := told.derived(home_side).distance(here)) > margins.lane_gap(told):
            return [each for each in new if senses.now + metres * pace < each.given + GRACE]
        link = [senses.position[:2], parent[POSITION : POSITION + 2] + 1e-6]
        room = told.derived(margins.flight_rules).room
        if parent[STATE] == State.RETURNING:
            way = shapely.LineString([*link, (told.site.base + parent[VIA : VIA + 3] / 10)[:2], told.site.base[:2]])
        else:
            way = shapely.LineString(link)
            is_across = any(_shape(each.corners).distance(way) < room for each in new)
            if not is_across or _is_in(parent, new) or have_an_edge(told, parent, senses.position[None])[0]:
                return []
        crossed = []
        for each in new:
            within = shapely.get_coordinates(way.intersection(_shape(each.corners).buffer(room, quad_segs=2)))
            metres = shapely.line_locate_point(way, shapely.points(within)).max() if len(within) else math.inf
            crossed += [each] * bool(senses.now + metres * pace + patience(told) < each.given + GRACE)
        return crossed

    def _close_in(self, situation: Situation) -> bool:
        """Tell whether the zones cut the UAV off from the pads. If so, choose the place on its side nearest its parent.

        Its link must span the zone once that parent has left it.
        """
        told, senses, home = self._told, situation.senses, self._told.derived(home_side)
        if home.distance(shapely.Point(senses.position[:2])) <= margins.lane_gap(told):
            return False
        sides = shapely.get_parts(told.site.airspace)
        side = sides[shapely.distance(sides, shapely.Point(senses.position[:2])).argmin()].difference(home)
        exits = exits_from(told, self.briefing, senses.position, senses.velocity)
        is_here = shapely.intersects_xy(side, *exits.points[:, :2].T)
        if is_here.any():
            exits = Exits(exits.points[is_here], exits.seconds[is_here])
            spans = np.linalg.norm(exits.points - _parent_of(situation)[POSITION : POSITION + 3], axis=1)
            self._choose(situation, exits, spans / told.limits.speed / SPAN_PER_FAULT)
        return bool(is_here.any())

    def _give_way(self, situation: Situation) -> bool:
        """Tell whether the UAV is in the way of one that has yet to clear a zone. If so, it backs toward its parent."""
        told, position, beacons = self._told, situation.senses.position, situation.beacons
        others = beacons[beacons[:, AIRBORNE] > 0, POSITION : POSITION + 3]
        room = told.derived(margins.flight_rules).room
        near = shapely.points(others[np.linalg.norm(others - position, axis=1) < IN_THE_WAY * margins.lane_gap(told)])
        if not any(shapely.dwithin(_shape(each.corners), near, room).any() for each in situation.senses.changes.zones):
            return False
        x, y, _ = (told.site.base + situation.tree.me[VIA : VIA + 3] / 10).tolist()
        self._exit = x, y, position.item(2)
        return bool(told.world.may_fly(position, np.array(self._exit), 0.0)[0])

    def _way_out(self, situation: Situation, new: list[Zone], left: float, *, has_link: bool) -> Step:
        """Choose the step of a UAV that is in a zone, and has so many seconds left."""
        told, position, wait = self._told, situation.senses.position, patience(self._told)
        exits = exits_from(told, self.briefing, position, situation.senses.velocity)
        nearest, descent = exits.seconds.min(initial=math.inf), position.item(2) / told.limits.descent_speed
        self._can_land = descent + wait / 2 < left
        is_blocked = self.step is Step.FLEE and bool(situation.progress.blocked)
        is_inside = any(shapely.intersects_xy(_shape(each.corners), *position[:2]) for each in new)
        is_trapped = left < 0 and (self.step is Step.LAND or (is_blocked and is_inside))
        if is_trapped or math.isinf(nearest) or (nearest > left + wait / 2 and self._can_land):
            return Step.LAND
        if self.step is Step.FLEE or not has_link or left < UNHINDERED * nearest + wait / 2:
            is_late = exits.seconds > max(left / UNHINDERED, nearest)
            faults = self._faults(situation, _parent_of(situation), exits, new) if situation.tree.has_route else 0.0
            self._choose(situation, exits, faults + TOO_LATE * is_late)
            return Step.FLEE
        if not situation.tree.has_route:  # one is on its way
            return self.step if self.step is not Step.NONE else Step.WAIT
        parent, is_pressed = _parent_of(situation).copy(), left < HELD_BY_LINKS * nearest + 1.5 * wait
        if not _is_in(parent, new):  # it must not wait until only exits without a link are left
            linked = keep_the_link(told, parent[POSITION : POSITION + 3], exits.points, is_aloft=bool(parent[AIRBORNE]))
            is_pressed |= wait / 2 < left - UNHINDERED * exits.seconds[linked].min(initial=math.inf) < 1.5 * wait
        is_retracting = self.step is Step.RETRACT or (parent[STATE] == State.RETURNING and _is_in(parent, new))
        if is_retracting and not is_pressed:
            return Step.RETRACT
        if _is_in(parent, new):
            parent[POSITION : POSITION + 3] = told.site.base + parent[AIM : AIM + 3] / 10
            if _is_in(parent, new) and not is_pressed:  # it has yet to choose
                return Step.WAIT
        faults = self._faults(situation, parent, exits, new) + TOO_LATE * (UNHINDERED * exits.seconds + wait / 2 > left)
        if faults.min() > 0 and not is_pressed:
            return Step.RETRACT
        self._choose(situation, exits, faults)
        return Step.SLIDE

    def _faults(self, situation: Situation, parent: Floats, exits: Exits, new: list[Zone]) -> Floats:
        """Return for each exit a number that is 0 if it keeps every link and way home, and larger the more it loses."""
        told, beacons, me, points = self._told, situation.beacons, situation.tree.me[SENDER], exits.points
        place, halfway = parent[POSITION : POSITION + 3], (points + situation.senses.position) / 2
        unlinked = ~keep_the_link(told, place, points, is_aloft=bool(parent[AIRBORNE]))
        faults = 8.0 * unlinked + 2.0 * ~have_an_edge(told, parent, points)
        faults += 2.0 * ~shapely.intersects_xy(told.derived(home_side), *points[:, :2].T)
        faults += ~keep_the_link(told, place, halfway, is_aloft=bool(parent[AIRBORNE]))
        for child in beacons[(beacons[:, LOAD] > 0) & ((beacons[:, PARENT] == me) | (beacons[:, BACKUP] == me))]:
            faults += 4.0 * ~keep_the_link(told, child[POSITION : POSITION + 3], points)
            faults += 0.0 if _is_in(child, new) else ~have_an_edge(told, child, points)
        return np.asarray(faults)

    def _choose(self, situation: Situation, exits: Exits, faults: Floats) -> None:
        """Take the nearest exit of those with the least faults. Keep the last one if it is as good, and is free."""
        lanes, beacons, speed = self._told.derived(lanes_of), situation.beacons, self._told.limits.speed
        others = np.vstack([beacons[:, POSITION : POSITION + 3], lanes.base + beacons[:, AIM : AIM + 3] / 10])
        is_taken = (np.linalg.norm(exits.points[:, None] - others, axis=2) < lanes.gap).any(axis=1)
        is_last = np.hypot(*(exits.points[:, :2] - (self._exit or (math.inf, math.inf))[:2]).T) < lanes.near
        costs = GRACE * faults + exits.seconds + lanes.gap / speed * (3 * is_taken - is_last)
        if not is_last[best := int(costs.argmin())]:
            self._exit = tuple(exits.points[best].tolist())


def left_behind(briefing: Briefing, statuses: Iterable[Status]) -> list[str]:
    """Return a sentence for the operator on each UAV that has landed in a zone, or that the zones cut off from home."""
    found, home, near = [], briefing.derived(home_side), 2 * margins.lane_gap(briefing)
    for each in statuses:
        x, y, _ = each.position.tolist()
        if each.remark == LANDED_IN_A_ZONE:
            found.append(f"UAV {each.uav}: {LANDED_IN_A_ZONE}, at ({x:.0f}, {y:.0f}).")
        elif each.condition.airborne and each.remark != EVACUATING:
            place = shapely.Point(x, y)
            if briefing.site.airspace.intersects(place) and home.distance(place) > near:
                found.append(f"UAV {each.uav}: no way round the zones leads home, so it must land out there.")
    return found


@lru_cache(maxsize=2 * MOST_ZONES)
def _shape(corners: tuple[Place, ...]) -> shapely.Polygon:
    return shapely.Polygon(corners)


def _parent_of(situation: Situation) -> Floats:
    beacon: Floats = situation.beacons[situation.tree.row]
    return beacon


def _is_in(beacon: Floats, zones: list[Zone]) -> bool:
    return any(shapely.intersects_xy(_shape(each.corners), *beacon[POSITION : POSITION + 2]) for each in zones)
