"""A UAV without a route flies toward the base until it has one. One that is deaf first gets out of the others' way."""

import math

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.missions.agents import Briefing
from uav_swarm_core.missions.descent import beside_the_pads
from uav_swarm_core.missions.mesh.airways import Airways, Point
from uav_swarm_core.missions.mesh.tree import Route

WAIT_OVER_PAD = 90.0  # seconds without a link, after which a UAV lands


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
            return self._refuge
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
        """Return a place in the lone lane, straight above or below unless a UAV was last heard there."""
        airways, (x, y, z) = self._airways, position.tolist()
        lane = airways.lone_lane(z)
        for east, north, height in beacons[beacons[:, AIRBORNE] > 0, POSITION : POSITION + 3].tolist():
            if (lane - z) * (height - z) > 0 and (away := math.hypot(x - east, y - north)) < airways.gap:
                angle, step = math.atan2(y - north, x - east + 1e-6), 2 * airways.gap - away
                x, y = airways.nudge(position, step * math.cos(angle), step * math.sin(angle))
        return x, y, lane
