"""A patrolling UAV's task: it follows the base's plan, and reports its visits and the targets that it sees."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Condition, EventKind
from uav_swarm_core.missions.patrol.grid import REPORTED, node_at, patrol_nodes
from uav_swarm_core.swarm.joint.follower import Follower
from uav_swarm_core.swarm.task import Situation

NEWS_DISTANCE = 1.5  # metres from its earlier sightings at which a UAV reports another
MOST_SIGHTINGS_KEPT = 1000


class PatrolTask(Follower):
    """Reports each visit and each new target as an event, which the base gets once the UAV has a link."""

    sleeps = False

    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav)
        self._nodes = briefing.derived(patrol_nodes)
        self._over = -1
        self._last: tuple[float, Floats] | None = None
        self._sightings: list[tuple[float, float]] = []

    def observe(self, situation: Situation) -> None:
        super().observe(situation)
        senses = situation.senses
        position = senses.position if senses.measured is None else senses.measured
        if senses.condition is Condition.FLYING:
            self._report_visits(senses.now, position)
        for x, y in senses.targets.tolist():
            if all(math.dist((x, y), earlier) > NEWS_DISTANCE for earlier in self._sightings):
                self._sightings = [*self._sightings[-MOST_SIGHTINGS_KEPT:], (x, y)]
                self.relay.add_event(EventKind.TARGET, senses.now, x, y)
        self._last = senses.now, position

    def _report_visits(self, now: float, position: Floats) -> None:
        """Look along the way flown since the last thought, since a grazing visit is over in less than that."""
        then, there = self._last or (now, position)
        (x, y), (dx, dy) = there[:2].tolist(), (position - there)[:2].tolist()
        samples = min(math.ceil(math.hypot(dx, dy) / (0.1 * self._nodes.spacing)), 8) or 1
        for share in (np.arange(1, samples + 1) / samples).tolist():
            node = node_at(self._nodes, x + share * dx, y + share * dy, REPORTED)
            if node >= 0 and node != self._over:
                self._over = node
                self.relay.add_event(EventKind.VISIT, then + share * (now - then), *self._nodes.points[node].tolist())
            elif node_at(self._nodes, x + share * dx, y + share * dy, 1.0) != self._over:
                self._over = -1
