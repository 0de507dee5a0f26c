"""Landing: on a given spot if it can be reached, or else on the nearest open, level ground."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.payload import AIM, STATE
from uav_swarm_core.swarm.traffic import GOLDEN_ANGLE
from uav_swarm_core.world.terrain import STEEPEST_LANDING, slopes_at

PATIENCE = 15.0  # seconds to get over a pad, before landing beside it
TO_LEVEL_GROUND = 12.0  # seconds of flight within which it looks for ground that is level enough
SPOTS_TRIED = 1500


def beside_the_pads(briefing: Briefing, near: Floats) -> Floats:
    """Return the nearest open ground that is clear of every pad: a UAV out of touch cannot know which are taken."""
    pads = briefing.pads[np.hypot(*(briefing.pads - near[:2]).T) < 20 * briefing.limits.separation]
    ground = briefing.derived(_open_ground).difference(
        shapely.MultiPoint(pads).buffer(1.1 * briefing.limits.separation)
    )
    if ground.is_empty:
        return near[:2]
    return _levelled(
        briefing, shapely.get_coordinates(shapely.shortest_line(ground, shapely.Point(near[:2])))[0], ground
    )


def way_to_open_ground(briefing: Briefing, position: Floats) -> float:
    """Return how far a UAV must fly before it can come straight down."""
    ground = briefing.derived(_open_ground)
    return 0.0 if ground.is_empty else float(ground.distance(shapely.Point(position[:2])))


class Descent:
    """One landing away from the pads. Its beacons book the spot, so that several at once do not block each other."""

    def __init__(self, briefing: Briefing, uav: int, keep_clear: KeepClear) -> None:
        self._uav, self._keep_clear = uav, keep_clear
        self._briefing, self._room = briefing, briefing.derived(margins.flight_rules).room
        self._since = math.inf
        self._spot: Floats | None = None

    def rebrief(self, briefing: Briefing) -> None:
        """On another map the spot is chosen again. With other margins alone, a descent goes on as it is."""
        if briefing.redrawn != self._briefing.redrawn:
            self._briefing, self._spot = briefing, None

    def reset(self) -> None:
        self._since, self._spot = math.inf, None

    def goal(self, senses: Senses, beacons: Floats, wish: Floats | None = None) -> Goal:
        """Fly level until over the spot, then straight down. The first wish since `reset` counts.

        `beacons` are the last that were heard. A UAV that has gone deaf must still keep off those that were below it.
        """
        self._since = min(self._since, senses.now)
        if self._spot is None:
            self._spot = _landing_spot(self._briefing, senses, beacons, self._keep_clear) if wish is None else wish
        is_stuck = senses.now - self._since > PATIENCE and np.linalg.norm(senses.velocity) < 0.2
        is_taken = self._keep_clear.covers(self._spot[None])[0] or self._must_yield(senses, beacons, self._spot)
        if senses.position[2] > 1 and (is_stuck or is_taken):
            self._spot = _landing_spot(self._briefing, senses, beacons, self._keep_clear)
        height = 0.0 if self._is_over(senses.position, self._spot) else senses.position[2]
        return Goal(Intent.LAND, np.array([[*self._spot[:2], height]]), wary=True)

    def _is_over(self, position: Floats, spot: Floats) -> bool:
        """Tell whether to descend. Near a wall that waits for the spot itself, as a UAV crawls past a roof's edge."""
        is_clear = shapely.contains_xy(self._briefing.derived(_narrow_ground), *position[:2])
        return math.dist(position[:2], spot[:2]) < (self._room if is_clear else 3 * self._briefing.limits.slack)

    def _must_yield(self, senses: Senses, beacons: Floats, spot: Floats) -> bool:
        """Tell whether another UAV has booked a spot beside this one, and has less of a way to go."""
        mine = math.dist(senses.position[:2], spot[:2]) + senses.position[2], self._uav
        return any(
            math.dist(booked, spot[:2]) < self._briefing.limits.resting_gap
            and (math.dist(booked, beacon[POSITION : POSITION + 2]) + beacon[POSITION + 2], beacon[SENDER]) < mine
            for beacon, booked in _bookings(self._briefing, beacons)
        )


def _bookings(briefing: Briefing, beacons: Floats) -> list[tuple[Floats, Floats]]:
    """Return the beacon and the spot of each UAV that is coming down away from the pads."""
    base = briefing.derived(lanes_of).base[:2]
    return [(each, base + each[AIM : AIM + 2] / 10) for each in beacons[beacons[:, STATE] == State.DESCENDING]]


def _landing_spot(briefing: Briefing, senses: Senses, beacons: Floats, keep_clear: KeepClear) -> Floats:
    """Return the nearest open ground to where the UAV can stop that no other UAV is on, over or bound for.

    If a neighbour is in the way there, ground nearer a wall will do.
    """
    limits, room = briefing.limits, briefing.derived(margins.flight_rules).room
    stop = senses.position + senses.velocity * np.linalg.norm(senses.velocity) / (2 * limits.braking)
    below = [beacon[POSITION : POSITION + 2] for beacon in beacons if beacon[POSITION + 2] < stop[2] - 1]
    booked = [spot for _, spot in _bookings(briefing, beacons)]
    taken = shapely.MultiPoint([*below, *booked]).buffer(margins.lane_gap(briefing))
    if keep_clear:
        taken = taken.union(keep_clear.outline(room + 2 * limits.slack))
    is_level = (beacons[:, AIRBORNE] > 0) & (abs(beacons[:, POSITION + 2] - stop[2]) < limits.separation)
    level, here = shapely.MultiPoint(beacons[is_level, POSITION : POSITION + 2]), shapely.Point(stop[:2])
    spot = stop
    for kind in (_open_ground, _narrow_ground):
        if (ground := briefing.derived(kind).difference(taken)).is_empty:
            continue
        way = shapely.shortest_line(ground, here)
        spot = np.append(_levelled(briefing, shapely.get_coordinates(way)[0], ground), 0.0)
        if level.is_empty or way.distance(level) > min(limits.resting_gap, here.distance(level)) - limits.slack:
            break
    return spot


def _levelled(briefing: Briefing, spot: Floats, ground: shapely.Geometry) -> Floats:
    """Return the nearest place to a spot, on some ground, that is level enough. If none is near, the least steep."""
    if briefing.site.is_flat:
        return spot
    turns = np.arange(SPOTS_TRIED)  # along a spiral, which is closest where it starts
    radii = TO_LEVEL_GROUND * briefing.limits.speed * (turns / SPOTS_TRIED) ** 0.7
    places = spot + radii[:, None] * np.column_stack([np.cos(GOLDEN_ANGLE * turns), np.sin(GOLDEN_ANGLE * turns)])
    places = places[shapely.contains_xy(ground, *places.T) | (turns == 0)]
    starts, ends = (briefing.world.above(each, briefing.limits.floor) for each in (spot, places))
    places = places[briefing.world.may_fly(starts, ends, briefing.limits.clearance) | (places == spot).all(axis=1)]
    level: Floats = places[np.maximum(slopes_at(briefing.site.terrain, places), STEEPEST_LANDING).argmin()]
    return level


def _open_ground(briefing: Briefing) -> shapely.Geometry:
    return briefing.site.open_above(0).buffer(-2 * briefing.derived(margins.flight_rules).room)


def _narrow_ground(briefing: Briefing) -> shapely.Geometry:
    """Return the ground on which a UAV can come down, if more slowly than in the open."""
    return briefing.site.open_above(0).buffer(-1.5 * briefing.derived(margins.flight_rules).room)
