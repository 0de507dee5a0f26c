"""A UAV that flies to the post that the base gives it, past the posts that are already manned."""

import math

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION
from uav_swarm_core.missions.agents import Briefing, Senses
from uav_swarm_core.missions.mesh.airways import Point
from uav_swarm_core.missions.mesh.note import DUTY, LEAVING, POSTED, TRAVELLING
from uav_swarm_core.missions.mesh.uav import MeshUav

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
            return self._aim if self._aim and math.dist(self._aim, position) < 3 else (x, y, z)
        way = orders.waypoints[:, orders.uavs.index(self._uav)]
        way = way if len(way) > 1 else way[[0, 0]]
        east, north, height = way[-1].tolist()
        away = math.dist(way[-1], position)
        self._take_up(now, POSTED if away < self._airways.gap * (0.8 if self._duty == POSTED else 0.4) else TRAVELLING)
        if self._duty == POSTED or math.dist(position, self._headway[0]) > 2 or self._headway[1] < self._since:
            self._headway = position, now
        aim = (east, north, height) if self._duty == POSTED else self._next_point(position, way, beacons)
        if math.dist(aim, position) < 1:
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
        airways, post = self._airways, way[-1]
        gaps = np.linalg.norm(way[:-1] - position, axis=1)
        gaps[1:] += [0.0 if airways.is_in_sight(position, each) else math.inf for each in way[1:-1]]
        nearest = len(gaps) - 1 - int(gaps[::-1].argmin())
        passed = gaps[nearest] < 0.6 * airways.air.link_range and nearest + 1 < len(gaps)
        passed = passed and (gaps[nearest] < 1.5 * airways.gap or math.isfinite(gaps[nearest + 1]))
        x, y, z = way[nearest + passed].tolist()
        lane = airways.lane_beside(z)
        if math.dist((x, y, z), post) > 0.01:
            return (*airways.toward(position, x, y), lane)
        # Whoever it relieves is still there, so it waits in the lane, where that one's children can link to it.
        there = np.linalg.norm(beacons[:, POSITION : POSITION + 3] - post, axis=1) < airways.gap / 2
        is_taken = (
            there & ((beacons[:, DUTY] == POSTED) | (beacons[:, DUTY] == LEAVING)) & (beacons[:, AIRBORNE] > 0)
        ).any()
        return (*airways.toward(position, x, y), lane if is_taken else z)
