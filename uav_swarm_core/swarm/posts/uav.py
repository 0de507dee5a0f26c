"""A UAV that flies to the post that the base gives it, past the posts that are already manned."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats, leaf
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.swarm.mesh.airways import Point
from uav_swarm_core.swarm.mesh.note import DUTY, LEAVING, POSTED, TRAVELLING
from uav_swarm_core.swarm.mesh.uav import MeshUav
from uav_swarm_core.world.proximity import distance

REPORT_PERIOD = 1.0  # seconds
HELD_UP, GIVING_WAY = 5.0, 4.0  # seconds without headway, and how long a UAV then draws in


class PostUav(MeshUav):
    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav, REPORT_PERIOD)
        self._headway: tuple[Floats, float] = np.zeros(3), -math.inf  # where it last was after moving on, and when

    def _work(self, senses: Senses, beacons: Floats) -> Point:
        orders, position, now = self._relay.orders, senses.position, senses.now
        x, y, z = position.tolist()
        if self._uav not in orders.uavs:
            self._headway = position, now
            return self._aim if self._aim and math.dist(self._aim, (x, y, z)) < 3 else (x, y, z)
        way = orders.waypoints[:, orders.uavs.index(self._uav)]
        post, here = tuple(way[-1].tolist()), (x, y, z)
        is_there = math.dist(post, here) < self._airways.gap * (0.8 if self._duty == POSTED else 0.4)
        self._take_up(now, POSTED if is_there else TRAVELLING)
        if is_there:
            self._headway = position, now
            return post
        aim = self._next_point(position, way if len(way) > 1 else way[[0, 0]], beacons)
        if distance(position, self._headway[0]) > 2 or self._headway[1] < self._since or math.dist(aim, here) < 1:
            self._headway = position, now
        if (waited := now - self._headway[1]) > HELD_UP + GIVING_WAY:
            self._headway = position, now
        elif waited > HELD_UP:  # a link holds it back, and the end that is farther from the base must come in
            self._pulls = True
            if self._route.taut and self._route.beacon is not None and self._route.beacon[AIRBORNE]:
                self._headway = position, self._headway[1]
                return self._toward_parent(position, z)
        return aim

    def _next_point(self, position: Floats, way: Floats, beacons: Floats) -> Point:
        airways, here, (*stops, post) = self._airways, position.tolist(), way.tolist()
        gaps = [self._gap_to(stop, here, is_first=k == 0) for k, stop in enumerate(stops)]
        nearest = len(gaps) - 1 - gaps[::-1].index(min(gaps))
        passed = gaps[nearest] < 0.6 * airways.air.link_range and nearest + 1 < len(gaps)
        passed = passed and (gaps[nearest] < 1.5 * airways.gap or math.isfinite(gaps[nearest + 1]))
        x, y, z = stops[nearest + passed]
        # While whoever it relieves is still there it waits in the lane, where that one's children can link to it.
        is_free = math.dist((x, y, z), post) <= 0.01 and not _is_taken(way[-1].copy(), beacons, airways.gap / 2)
        return airways.way_to(position, (x, y, z), z if is_free else airways.lane_beside(z))

    def _gap_to(self, stop: list[float], here: list[float], *, is_first: bool) -> float:
        """Return the distance to a stop, or infinity if there is no straight way. The base is passed from above."""
        airways = self._airways
        if not (is_first or airways.is_in_sight(here, stop) or airways.flies_over(here, stop)):
            return math.inf
        is_base = math.dist(stop, self._briefing.site.base) < 0.1
        return math.dist((*stop[:2], airways.lane_beside(stop[2])) if is_base else stop, here)


@leaf
def _is_taken(post: Floats, beacons: Floats, near: float) -> bool:
    for k in range(len(beacons)):
        there = distance(beacons[k, POSITION : POSITION + 3], post) < near and beacons[k, AIRBORNE] > 0
        if there and (beacons[k, DUTY] == POSTED or beacons[k, DUTY] == LEAVING):
            return True
    return False
