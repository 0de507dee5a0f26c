"""The downward camera, and the targets that it may see."""

import math
from collections.abc import Sequence

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.scenario.schema import Target


def footprint_radius(height: float, fov: float) -> float:
    return height * math.tan(math.radians(fov) / 2)


class Targets:
    """Targets that stand, or walk straight to a point and stay."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self._start = np.array([each.position for each in targets]).reshape(-1, 2)
        self._way = np.array([each.to or each.position for each in targets]).reshape(-1, 2) - self._start
        self._pace = np.array([each.speed for each in targets]) / np.maximum(np.hypot(*self._way.T), 1e-9)
        self._any_walks = bool(self._way.any())

    def __len__(self) -> int:
        return len(self._start)

    def at(self, time: float) -> Floats:
        if not self._any_walks:
            return self._start
        places: Floats = self._start + self._way * np.minimum(1, self._pace * time)[:, None]
        return places
