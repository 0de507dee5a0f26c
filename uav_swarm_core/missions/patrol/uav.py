"""The patrolling UAV: it follows the base's plan, and reports the nodes that it visits and the targets that it sees."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Decision, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Condition, EventKind
from uav_swarm_core.missions.patrol.grid import REPORTED, node_at, patrol_terrain
from uav_swarm_core.missions.patrol.roaming import roam
from uav_swarm_core.swarm.planned.follower import Follower

NEWS_DISTANCE = 1.5  # metres from its earlier sightings at which a UAV reports another
MOST_SIGHTINGS_KEPT = 1000


class PatrolUav(Follower):
    def __init__(self, briefing: Briefing, uav: int) -> None:
        terrain = briefing.derived(patrol_terrain)
        super().__init__(briefing, terrain, uav)
        self._terrain, self._nodes = terrain, terrain.nodes
        self._counts: dict[int, int] = {}  # its own visits. The base merges them, as they are events
        self._over = -1
        self._last: tuple[float, Floats] | None = None
        self._sightings: list[tuple[float, float]] = []

    def think(self, senses: Senses) -> Decision:
        if senses.condition is Condition.FLYING:
            self._note_visits(senses)
        for x, y in senses.targets.tolist():
            if all(math.dist((x, y), earlier) > NEWS_DISTANCE for earlier in self._sightings):
                self._sightings = [*self._sightings[-MOST_SIGHTINGS_KEPT:], (x, y)]
                self.relay.note(EventKind.TARGET, senses.now, x, y)
        self._last = senses.now, senses.position
        return super().think(senses)

    def _detour(self, senses: Senses) -> list[Floats]:
        return roam(self._terrain, self._counts, senses.position[:2].copy(), self._alone.pad[:2].copy())

    def _note_visits(self, senses: Senses) -> None:
        """Look along the way flown since the last thought, since a grazing visit is over in less than that."""
        then, there = self._last or (senses.now, senses.position)
        (x, y), (dx, dy) = there[:2].tolist(), (senses.position - there)[:2].tolist()
        samples = min(math.ceil(math.hypot(dx, dy) / (0.1 * self._nodes.spacing)), 8) or 1
        for share in (np.arange(1, samples + 1) / samples).tolist():
            node = node_at(self._nodes, x + share * dx, y + share * dy, REPORTED)
            if node >= 0 and node != self._over:
                self._over, self._counts[node] = node, self._counts.get(node, 0) + 1
                self.relay.note(EventKind.VISIT, then + share * (senses.now - then), *self._nodes.points[node].tolist())
            elif node_at(self._nodes, x + share * dx, y + share * dy, 1.0) != self._over:
                self._over = -1
