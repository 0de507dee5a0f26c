"""Landing: on a given spot if it can be reached, or else on the nearest open ground."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import POSITION
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.keep_clear import KeepClear

PATIENCE = 15.0  # seconds to get over a pad, before landing beside it


def beside_the_pads(briefing: Briefing, near: Floats) -> Floats:
    """Return the nearest open ground that is clear of every pad: a UAV out of touch cannot know which are taken."""
    pads = briefing.pads[np.hypot(*(briefing.pads - near[:2]).T) < 20 * briefing.limits.separation]
    ground = briefing.derived(_open_ground).difference(
        shapely.MultiPoint(pads).buffer(1.1 * briefing.limits.separation)
    )
    if ground.is_empty:
        return near[:2]
    spot: Floats = shapely.get_coordinates(shapely.shortest_line(ground, shapely.Point(near[:2])))[0]
    return spot


def way_to_open_ground(briefing: Briefing, position: Floats) -> float:
    """Return how far a UAV must fly before it can come straight down."""
    ground = briefing.derived(_open_ground)
    return 0.0 if ground.is_empty else float(ground.distance(shapely.Point(position[:2])))


class Descent:
    """One landing away from the pads."""

    def __init__(self, briefing: Briefing, keep_clear: KeepClear) -> None:
        self._keep_clear = keep_clear
        self._briefing, self._room = briefing, briefing.derived(margins.flight_rules).room
        self._since = math.inf
        self._spot: Floats | None = None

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
        if senses.position[2] > 1 and (is_stuck or self._keep_clear.covers(self._spot[None])[0]):
            self._spot = _landing_spot(self._briefing, senses, beacons, self._keep_clear)
        over = math.dist(senses.position[:2], self._spot[:2]) < self._room
        return Goal(Intent.LAND, np.array([[*self._spot[:2], 0.0 if over else senses.position[2]]]), wary=True)


def _landing_spot(briefing: Briefing, senses: Senses, beacons: Floats, keep_clear: KeepClear) -> Floats:
    """Return the nearest open ground to where the UAV can stop that has no other UAV on it or over it."""
    limits = briefing.limits
    stop = senses.position + senses.velocity * np.linalg.norm(senses.velocity) / (2 * limits.braking)
    below = [beacon[POSITION : POSITION + 2] for beacon in beacons if beacon[POSITION + 2] < stop[2] - 1]
    taken = shapely.MultiPoint(below).buffer(margins.lane_gap(briefing))
    if keep_clear:
        taken = taken.union(keep_clear.outline(briefing.derived(margins.flight_rules).room + 2 * limits.slack))
    ground = briefing.derived(_open_ground).difference(taken)
    if ground.is_empty:
        return stop
    spot: Floats = np.append(shapely.get_coordinates(shapely.shortest_line(ground, shapely.Point(stop[:2])))[0], 0.0)
    return spot


def _open_ground(briefing: Briefing) -> shapely.Geometry:
    return briefing.site.open_above(0).buffer(-2 * briefing.derived(margins.flight_rules).room)
