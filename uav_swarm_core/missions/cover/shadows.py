"""Keeps a covering UAV from drifting to where buildings hide its ground.

The forces know only the walls that a UAV could fly into, though a building that it flies over hides ground too. The
layout knows of both. So among buildings a UAV leaves its place only for one from which it is sure to see more.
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


class Shadows:
    """The ground that is within a camera's footprint, but behind a building."""

    def __init__(self, briefing: Briefing) -> None:
        self._world, self._ground = briefing.world, briefing.derived(OpenGround)
        self._tree = cKDTree(self._ground.points)

    def allow(self, step: Floats, beacons: Floats) -> bool:
        """Tell whether neither end of a step has a shadow, or the far end shows more that no neighbour sees."""
        footprints = self._tree.query_ball_point(step[:, :2], self._ground.radius)
        places = self._ground.points[np.union1d(*footprints).astype(int)]
        seen = self._world.sees(step, places)
        if seen.sum() >= sum(map(len, footprints)):
            return True
        others = np.array([each[POSITION : POSITION + 3] for each in beacons if is_covering(each)])
        before, after = seen[:, ~self._world.sees(others, places).any(axis=0)].sum(axis=1).tolist()
        return bool(after - before >= LEAST_GAIN * len(places))
