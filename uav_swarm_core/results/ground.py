"""Samples of a site's open ground, to measure how much of it cameras see."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from uav_swarm_core.arrays import Floats
from uav_swarm_core.world.camera import footprint_radius
from uav_swarm_core.world.site import SiteMap

SAMPLES_A_SIDE = 60


class Ground:
    def __init__(self, site: SiteMap, fov: float) -> None:
        west, south, east, north = site.area.bounds
        step = max(east - west, north - south) / SAMPLES_A_SIDE
        cells = np.mgrid[west + step / 2 : east : step, south + step / 2 : north : step].reshape(2, -1).T
        self._samples = cKDTree(cells[shapely.contains_xy(site.open_above(0), *cells.T)])
        self._cone = footprint_radius(1, fov)

    def in_view(self, cameras: Floats) -> set[int]:
        return set().union(*self._samples.query_ball_point(cameras[:, :2], cameras[:, 2] * self._cone))

    def share(self, samples: set[int]) -> float:
        return len(samples) / max(int(self._samples.n), 1)
