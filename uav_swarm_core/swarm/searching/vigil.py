"""Which targets the UAVs have in view, and for how long each has been looked at in vain."""

from __future__ import annotations

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import Condition, Status
from uav_swarm_core.swarm.base import Statuses
from uav_swarm_core.swarm.searching.looks import LONGEST_GAP
from uav_swarm_core.swarm.searching.sightings import REMINDER, SECOND_LOOK, Sightings, Track
from uav_swarm_core.world.chance import sharpness


class Vigil:
    """Holds the reports against the targets that they should have told of."""

    def __init__(self, briefing: Briefing, footprint: float) -> None:
        self._world, self._fleet, self._spare = briefing.world, briefing.scenario.fleet, footprint / 10
        self._looked = -math.inf
        self.elapsed = 0.0  # the seconds that the last update stood for

    def update(self, now: float, statuses: Statuses, sightings: Sightings) -> tuple[set[int], list[Track]]:
        """Return the indices of the finds that are in view, and the finds that have just been lost."""
        self.elapsed, self._looked = min(now - self._looked, LONGEST_GAP), now
        flying = [each for each in statuses.values() if each.condition is Condition.FLYING]
        for track in sightings.unchecked:
            track.missed += self.elapsed * self._in_vain(now, track, flying, SECOND_LOOK)
        sightings.dismiss()
        finds = {index: each for index, each in sightings.finds.items() if not sightings.is_lost(each)}
        for track in finds.values():
            track.missed += self.elapsed * self._in_vain(now, track, flying, REMINDER + 3)
        lost = [each for each in finds.values() if sightings.is_lost(each)]
        return {k for k, each in finds.items() if each not in lost and self._seeing(now, each, flying, 0.0)}, lost

    def _in_vain(self, now: float, track: Track, flying: list[Status], wait: float) -> float:
        """Return how sharp the best view of a target is, of those that should have reported it again by now."""
        overdue = [each for each in flying if each.stamp > track.time + wait]
        heights = [each.position.item(2) for each in self._seeing(now, track, overdue, self._spare)]
        if not heights:
            return 0.0
        return sharpness(self._fleet.altitude, min(heights)) if self._fleet.detection else 1.0

    def _seeing(self, now: float, track: Track, uavs: list[Status], spare: float) -> list[Status]:
        if not uavs:
            return []
        sees = self._world.sees(np.array([each.position for each in uavs]), np.array(track.at(now)), spare)[:, 0]
        return [each for each, does in zip(uavs, sees, strict=True) if does]
