"""The way in: along the links to the base, and down to a pad once that is free."""

import math
from collections.abc import Sequence

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.swarm.distributed.parking import NO_PAD, Parking, occupied
from uav_swarm_core.swarm.mesh.airways import Airways, Point
from uav_swarm_core.swarm.mesh.note import CLAIM, DOWN, DUTY, LANDING, LEAVING, POSTED, RISING, VIA_X, VIA_Y
from uav_swarm_core.world.geometry import nearest_share

SPARE_THE_CHARGERS = 1e3  # metres of detour


class Homing:
    def __init__(self, briefing: Briefing, uav: int) -> None:
        self.claim = NO_PAD
        self._briefing, self._uav, self._airways = briefing, uav, briefing.derived(Airways)
        self._parking: Parking | None = None

    def reset(self) -> None:
        self.claim, self._parking = NO_PAD, None

    def toward(self, parent: Floats, position: Floats, height: float) -> Point:
        """Return a point along the links to the base, which is a way that the link to the parent always allows."""
        x, y = parent[POSITION], parent[POSITION + 1]
        east, north = self._briefing.site.base[:2] + parent[[VIA_X, VIA_Y]] / 10
        share = nearest_share(position[0], position[1], x, y, east, north)
        if math.dist(position[:2], (x + share * (east - x), y + share * (north - y))) < 1.5 * self._airways.gap:
            x, y = x + 0.7 * (east - x), y + 0.7 * (north - y)
        return self._airways.way_to(position, (x, y, parent[POSITION + 2]), height)

    def along_the_links(self, parent: Floats | None, position: Floats) -> Point | None:
        """Return the next point, or None once the pads are near."""
        briefing, airways = self._briefing, self._airways
        is_home = math.dist(position[:2], briefing.site.base[:2]) < briefing.pads_radius + airways.gap
        if parent is None or not parent[AIRBORNE] or is_home:
            return None
        height = airways.lane_home(parent[POSITION + 2]) if parent[DUTY] == POSTED else airways.inbound
        return self.toward(parent, position, height)

    def any_pad(self, booked: int, promised: Sequence[int], position: Floats, beacons: Floats) -> int:
        """Return a pad for a UAV that cannot wait: its own if that is free, or else one that no other is going to."""
        briefing = self._briefing
        if booked != NO_PAD and not occupied(briefing, beacons)[booked]:
            return booked
        if self._parking is None:
            reluctance = np.where(np.arange(len(briefing.pads)) < len(briefing.chargers), SPARE_THE_CHARGERS, 0.0)
            reluctance[[each for each in promised if each >= 0]] += 2 * SPARE_THE_CHARGERS
            self._parking = Parking(briefing, self._uav, reluctance)
        return self._parking.choose(position, beacons, beacons[:, CLAIM])

    def onto(self, pad: int, duty: int, position: Floats, beacons: Floats) -> tuple[Point, int]:
        """Return the next point, and whether that makes it LEAVING or LANDING."""
        briefing, airways, (x, y, z) = self._briefing, self._airways, position.tolist()
        self.claim, approach = pad, min(airways.inbound, max(airways.clear_height, airways.air.link_range / 2))
        east, north = (briefing.site.base[:2] if pad == NO_PAD else briefing.pads[pad]).tolist()
        away = math.hypot(x - east, y - north)
        if pad == NO_PAD or self._is_in_use(pad, z, beacons):  # it waits to one side, so that the other can leave
            x, away = (x, away) if away > 0.1 else (x + 1, math.hypot(x + 1 - east, y - north))
            share = 1.5 * airways.gap / away
            beside = east + share * (x - east), north + share * (y - north), approach
            return airways.way_to(position, beside, approach), LEAVING
        if away > (4 if duty == LANDING else 1) * airways.near:
            return airways.way_to(position, (east, north, approach), z if duty == LANDING else approach), duty
        return (east, north, 0.0), LANDING

    def _is_in_use(self, pad: int, height: float, beacons: Floats) -> bool:
        """Tell whether a UAV stands on a pad, or is below this one on its way up from it or down to it."""
        gaps = np.hypot(*(beacons[:, POSITION : POSITION + 2] - self._briefing.pads[pad]).T)
        over = (gaps < self._briefing.limits.separation / 2 + 0.5) & (beacons[:, POSITION + 2] < height)
        there = (beacons[:, DUTY] == DOWN) | (beacons[:, DUTY] == RISING) | (beacons[:, DUTY] == LANDING)
        return bool((over & there & (beacons[:, SENDER] > 0)).any())


@leaf
def make_way(position: Floats, beacons: Floats, aim: Point, gap: float, outbound: float) -> Point:
    """Move an aim out of the column in which another UAV rises from its pad to the outbound lane, or comes down."""
    x, y, z = aim
    for k in range(len(beacons)):
        east, north, height = beacons[k, POSITION], beacons[k, POSITION + 1], beacons[k, POSITION + 2]
        rises = beacons[k, DUTY] == RISING and z - height > -gap / 2 and z < outbound + gap / 2
        lands = beacons[k, DUTY] == LANDING and height - z > -gap / 2
        if (rises or lands) and math.hypot(x - east, y - north) < gap:
            angle = math.atan2(position[1] - north, position[0] - east + 1e-6)
            x, y = east + gap * math.cos(angle), north + gap * math.sin(angle)
    return x, y, z
