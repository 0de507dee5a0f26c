"""A UAV without a route flies toward the base until it has one. One that is deaf first gets out of the others' way."""

import math

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.missions.agents import Briefing
from uav_swarm_core.missions.descent import beside_the_pads
from uav_swarm_core.missions.mesh.airways import Airways, Point
from uav_swarm_core.missions.mesh.tree import Route
from uav_swarm_core.world.geometry import nearest_share

WAIT_OVER_PAD = 90.0  # seconds without a link, after which a UAV lands
FORESIGHT = 6.0  # seconds of a neighbour's last course that a deaf UAV keeps off
STEPPING_ASIDE = 8.0  # seconds, after which it changes height wherever it has got to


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
        """Return a place in the lone lane, straight above or below unless a UAV is there or heading there."""
        airways, (x, y, z) = self._airways, position.tolist()
        lane = airways.lone_lane(z)
        for east, north, height, vx, vy, _ in beacons[beacons[:, AIRBORNE] > 0, POSITION:AIRBORNE].tolist():
            ahead = FORESIGHT * nearest_share(x, y, east, north, east + FORESIGHT * vx, north + FORESIGHT * vy)
            east, north = east + ahead * vx, north + ahead * vy
            if (lane - z) * (height - z) > 0 and (away := math.hypot(x - east, y - north)) < airways.gap:
                angle, step = math.atan2(y - north, x - east + 1e-6), 2 * airways.gap - away
                x, y = airways.nudge(position, step * math.cos(angle), step * math.sin(angle))
        return x, y, lane
