"""Keeps a covering UAV from drifting to where buildings hide its ground, or a slope narrows its view.

The forces know only the walls that a UAV could fly into, though a building that it flies over hides ground too. They
also take the ground for flat. The layout knows better. So among buildings or hills a UAV leaves its place only for one
from which it is sure to see more.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import POSITION
from uav_swarm_core.missions.cover.forces import is_covering
from uav_swarm_core.missions.cover.ground import OpenGround

LEAST_GAIN = 0.01  # of the ground in a footprint. Less is only the chance of where the samples lie


def has_shadows(briefing: Briefing) -> bool:
    """Tell whether a camera may see less than its footprint on flat ground."""
    return bool(briefing.site.footprints) or not briefing.site.is_flat


class Shadows:
    """The ground that is within a camera's footprint, but behind a building."""

    def __init__(self, briefing: Briefing) -> None:
        self._world, self._ground = briefing.world, briefing.derived(OpenGround)
        self._tree = cKDTree(self._ground.points)

    def allow(self, step: Floats, beacons: Floats) -> bool:
        """Tell whether neither end of a step has a shadow, or the far end shows more that no neighbour sees."""
        is_flat = self._world.site.is_flat
        footprints = self._tree.query_ball_point(step[:, :2], self._ground.radius * (1 if is_flat else 2))
        places = self._ground.points[np.union1d(*footprints).astype(int)]
        seen = self._world.sees(step, places)
        if is_flat and seen.sum() >= sum(map(len, footprints)):
            return True
        others = np.array([each[POSITION : POSITION + 3] for each in beacons if is_covering(each)])
        before, after = seen[:, ~self._world.sees(others, places).any(axis=0)].sum(axis=1).tolist()
        return bool(after - before >= LEAST_GAIN * (len(places) if is_flat else seen[0].sum()))
