"""What the swarm is for: the share of the targets, or of the ground, that linked UAVs have in view."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_swarm_core.arrays import Floats
from uav_swarm_core.scenario.schema import Cover, Scenario
from uav_swarm_core.world.camera import Targets, footprint_radius, in_view
from uav_swarm_core.world.site import SiteMap

SAMPLES_A_SIDE = 60


class Service:
    def __init__(self, scenario: Scenario, site: SiteMap) -> None:
        self._fov, self._targets = scenario.fleet.fov, Targets(scenario.site.targets)
        self._ground: cKDTree | None = None
        if isinstance(scenario.mission, Cover):
            west, south, east, north = site.area.bounds
            step = max(east - west, north - south) / SAMPLES_A_SIDE
            cells = np.mgrid[west + step / 2 : east : step, south + step / 2 : north : step].reshape(2, -1).T
            self._ground = cKDTree(cells[shapely.contains_xy(site.open_above(0), *cells.T)])
        self.name = "coverage" if self._ground else "targets_held" if len(self._targets) else ""

    def share(self, time: float, cameras: Floats) -> float:
        if self._ground is None:
            return float(in_view(cameras, self._targets.at(time), self._fov).any(axis=0).mean()) if self.name else 0.0
        seen = self._ground.query_ball_point(cameras[:, :2], cameras[:, 2] * footprint_radius(1, self._fov))
        return len(set().union(*seen)) / max(self._ground.n, 1)
