"""The ground that a search must see, as sample points, and the sites from which to see it."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.sites import CROWDING, flyable_region, graph_of, hexagonal_grid, relay_sites, thinned, usable
from uav_swarm_core.world.camera import footprint_radius

MOST_CELLS = 100_000
MOST_LOOKOUTS = 12_000
OFF_THE_WALL = 0.1  # metres, for the samples at the foot of each wall, where the shadows begin


class SearchGround:
    """Samples of the open ground, a graph of sites, and which site sees which sample."""

    def __init__(self, briefing: Briefing, more_sites: Floats | None = None) -> None:
        self._briefing, self._height = briefing, margins.working_height(briefing)
        self.footprint = footprint_radius(self._height, briefing.scenario.fleet.fov)
        ground = briefing.site.ground_of_the_job()
        if ground.buffer(-2 * OFF_THE_WALL).is_empty:
            raise MissionFailed("No open ground is left to search.")
        usual = math.sqrt(shapely.envelope(ground).area / MOST_CELLS)
        self._pixel = pixel = max(self.footprint / 7, min(usual, self.footprint / 3), usual / math.sqrt(CROWDING))
        self.spare = min(0.71 * pixel, self.footprint / 3)  # a sample counts as seen only if all the ground round it is
        west, south, east, north = ground.bounds
        cells = np.mgrid[west + pixel / 2 : east : pixel, south + pixel / 2 : north : pixel].reshape(2, -1).T
        cells = cells[shapely.contains_xy(ground, *cells.T)]
        rim = shapely.get_coordinates(shapely.segmentize(ground.buffer(-OFF_THE_WALL, join_style="mitre"), pixel))
        self.samples, self._cells = cKDTree(np.vstack([cells, rim])), len(cells)
        relays, pitch = relay_sites(briefing, 4), max(self.footprint / 1.5, margins.lane_gap(briefing))
        relays = relays if more_sites is None else np.vstack([relays, usable(briefing, more_sites)])
        lookouts = self._lookouts(relays, pitch)
        self.sites = graph_of(briefing, relays, lookouts, 2.1 * pitch)
        self.hops = self.sites.hops()
        self.sees = self._seen_from(self.sites.points, np.isfinite(self.hops) & (self.hops > 0))  # [site, sample]

    def in_reach(self, chain: float) -> Bools:
        """Tell which samples some chain of so many UAVs has in view."""
        seen: Bools = self.sees.T @ (self.hops <= chain).astype(np.float32) > 0
        return seen

    def area(self, samples: Bools) -> float:
        """Return the square metres that some samples stand for."""
        return int(samples[: self._cells].sum()) * self._pixel**2

    def _lookouts(self, relays: Floats, pitch: float) -> Floats:
        """Return more sites: a finer grid if the relays' leaves gaps, and the nearest to what is still out of view."""
        briefing, found = self._briefing, np.zeros((0, 3))
        if pitch < 0.9 * margins.edge_range(briefing) / 4:
            # No ground is farther than 0.58 of the pitch from a place of the grid. A slope shortens the view uphill.
            widest = 1.7 * (self.footprint - self._allowance()) / margins.slant(briefing)
            places = hexagonal_grid(briefing, pitch, MOST_LOOKOUTS, widest)
            found = usable(briefing, briefing.world.above(places, self._height))
        region = flyable_region(briefing, self._height)
        unseen, added = np.ones(self.samples.n, bool), np.vstack([relays, found])
        for fineness in (2, 6, 20):
            unseen &= self._seen_from(added, np.ones(len(added), bool)).getnnz(axis=0) == 0
            places = thinned(self.samples.data[unseen], self.footprint / fineness)[: MOST_LOOKOUTS // 3]
            if region.is_empty or not len(places):
                break
            nearest = shapely.get_coordinates(shapely.shortest_line(region, shapely.points(places)))[::2]
            nearest = nearest[np.hypot(*(nearest - places).T) < self.footprint]
            added = usable(briefing, briefing.world.above(thinned(nearest, self.footprint / fineness), self._height))
            found = np.vstack([found, added])
        return found

    def _allowance(self) -> float:
        """Return how far inside the picture a sample must be, for a UAV that is not quite on its site to see it."""
        return self.spare + min(0.2 + (self._briefing.scenario.fleet.tracking_error or 0), self.footprint / 3)

    def _seen_from(self, points: Floats, counted: Bools) -> csr_matrix:
        rows = np.flatnonzero(counted)
        cameras, samples = self._briefing.world.views(points[rows], self.samples, self._allowance())
        return csr_matrix((np.ones(len(samples), np.float32), (rows[cameras], samples)), (len(points), self.samples.n))
