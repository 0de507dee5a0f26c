"""The ground that the cameras have had in view, worked out from where the UAVs said that they were."""

import math
from typing import Any

import numpy as np

from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.console.snapshot import Snapshot, UavNews
from uav_swarm_core.errors import BadInput
from uav_swarm_core.results.map.shades import search_shades
from uav_swarm_core.scenario.prior import prior_weights
from uav_swarm_core.scenario.schema import Prior, Scenario
from uav_swarm_core.world.chance import ChanceMap
from uav_swarm_core.world.world import World

STRIDE = 0.5  # seconds of flight that one look stands for
LONGEST_GAP = 8.0  # seconds between two reports, beyond which nobody can say what the UAV flew over


class SearchedGround:
    """Counts the straight line between each two reports of a UAV in flight."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._prior = scenario, scenario.prior
        self._map = ChanceMap(scenario, World(scenario))
        self._last: list[UavNews | None] = [None] * scenario.fleet.count
        self.has_changed = True

    def follow(self, snapshot: Snapshot) -> None:
        for row, (before, news) in enumerate(zip(self._last, snapshot.uavs, strict=True)):
            if news is None or news.condition != Condition.FLYING or not all(map(math.isfinite, news.position)):
                self._last[row] = None
            elif before is None or not 0 <= (seconds := news.stamp - before.stamp) <= LONGEST_GAP:
                self._last[row] = news
            elif seconds >= STRIDE:
                looks = round(seconds / STRIDE)
                self._map.look(np.linspace(news.position, before.position, looks, endpoint=False), seconds / looks)
                self._last[row], self.has_changed = news, True

    def expect(self, prior: Prior | None) -> None:
        """Shade by the prior of the operator's latest command, if there was one. What was searched stays searched."""
        if prior is None or prior == self._prior:
            return
        self._prior, self.has_changed = prior, True
        try:
            weights = prior_weights(self._scenario.with_mission(prior=prior), self._map.grid.points)
        except BadInput:  # a raster that only the base can read. No shade is better than a wrong one
            weights = np.zeros_like(self._map.prior)
        self._map.prior = weights / (weights.sum() or 1.0)

    def shades(self) -> dict[str, Any]:
        """Return the map's `searched`. Without a prior, no place is likelier than another, and only one shade comes."""
        self.has_changed, shades = False, search_shades(self._map)
        return shades if self._prior else shades | {"depths": ""}
