"""A UAV without a route flies toward the base until it has one. One that is deaf first gets out of the others' way."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.swarm.descent import beside_the_pads
from uav_swarm_core.swarm.distributed.courses import courses_of
from uav_swarm_core.swarm.mesh.airways import Airways, Point
from uav_swarm_core.swarm.mesh.tree import Route

WAIT_OVER_PAD = 90.0  # seconds without a link, after which a UAV lands
STEPPING_ASIDE = 8.0  # seconds, after which it changes height wherever it has got to
STEPS = 1.5 * np.array([(math.cos(k * math.tau / 12), math.sin(k * math.tau / 12)) for k in range(12)])  # in gaps


class Astray:
    def __init__(self, briefing: Briefing, uav: int) -> None:
        self.last_resort: Floats | None = None  # where to land, once it has given up
        self._briefing, self._airways, self._pad = briefing, briefing.derived(Airways), briefing.pads[uav - 1]
        self._refuge: Point | None = None

    def listen(self, is_deaf: bool, position: Floats, beacons: Floats) -> None:
        self._refuge = (self._refuge or self._find_refuge(position, beacons)) if is_deaf else None

    def aim(self, seconds: float, position: Floats, route: Route, is_spent: bool) -> Point:
        """Return where to fly, after so many seconds astray."""
        airways, (x, y, z) = self._airways, position.tolist()
        height = self._refuge[2] if self._refuge else z
        if self._refuge and abs(height - z) > airways.gap / 3:
            is_aside = math.dist((x, y), self._refuge[:2]) < airways.gap / 2 or seconds > STEPPING_ASIDE
            return self._refuge if is_aside else (*self._refuge[:2], z)
        if math.dist((x, y), self._pad) < airways.near and (is_spent or seconds > WAIT_OVER_PAD):
            self.last_resort = beside_the_pads(self._briefing, self._pad)
        if route.beacon is not None:  # the gap that its parent has left is where the others are most likely heard
            gap = route.beacon[POSITION : POSITION + 2]
            is_done = is_spent or seconds >= 2 * airways.air.link_range / self._briefing.limits.speed
            if route.beacon[AIRBORNE] and math.dist((x, y), gap) >= 1.5 * airways.gap and not is_done:
                return (*airways.toward(position, *gap.tolist()), height)
            route.beacon = None
        return (*airways.toward(position, *self._pad.tolist()), height)

    def _find_refuge(self, position: Floats, beacons: Floats) -> Point:
        """Return a place in the lone lane, straight above or below unless a UAV is there or heading there.

        Otherwise it takes the step aside that leaves most room, both to those and to the UAVs that it passes.
        """
        airways, (x, y, z) = self._airways, position.tolist()
        lane, aloft = airways.lone_lane, beacons[beacons[:, AIRBORNE] > 0]
        courses, rises = courses_of(aloft), aloft[:, POSITION + 2] - z
        in_the_way, level = courses[(lane - z) * rises > 0], courses[np.abs(rises) < airways.gap / 2]
        if not shapely.dwithin(in_the_way, shapely.Point(x, y), airways.gap).any():
            return x, y, lane

        def room(end: tuple[float, float]) -> float:
            way = shapely.LineString([((2 * x + end[0]) / 3, (2 * y + end[1]) / 3), end])  # all steps start alike
            return float(min([*shapely.distance(in_the_way, shapely.Point(end)), *shapely.distance(level, way)]))

        return (*max((airways.nudge(position, *step) for step in (airways.gap * STEPS).tolist()), key=room), lane)
