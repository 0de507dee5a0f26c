"""The ground that has not been seen yet, and the posts from which to see it."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats, Ints, leaf
from uav_swarm_core.planning.placement.sites import SiteGraph
from uav_swarm_core.swarm.posts.network import BASE_SITE
from uav_swarm_core.world.camera import footprint_radius

MOST_CELLS = 60_000
MANNED = 0.25  # the cost of a relay that is already in place, where a new one costs 1
GREED = 0.5  # the power of the cells that a post sees, in its worth; below 1, scraps nearby are not left for later


class Frontier:
    REMEMBERS = ("unseen",)

    def __init__(self, briefing: Briefing, sites: SiteGraph) -> None:
        fleet, ground = briefing.scenario.fleet, briefing.site.open_above(0)
        self._cone, self._sites = footprint_radius(1, fleet.fov), sites
        radius = self._cone * float(sites.points[:, 2].max())
        pixel = max(radius / 8, math.sqrt(shapely.envelope(ground).area / MOST_CELLS))
        west, south, east, north = ground.bounds
        x, y = np.mgrid[west + pixel / 2 : east : pixel, south + pixel / 2 : north : pixel]
        is_open = shapely.intersects_xy(ground.buffer(pixel / 2), x, y)
        self._cells = cKDTree(np.column_stack([x[is_open], y[is_open]]))
        self._numbers = np.where(is_open, is_open.cumsum().reshape(x.shape) - 1, -1)  # [column, row]: the cell
        self._corner = west + pixel / 2, south + pixel / 2, pixel
        self._slack = 0.71 * pixel  # a cell counts as seen only if all of it is
        seen = self._cells.query_ball_point(
            sites.points[:, :2], max(radius - self._slack - 0.2 - (fleet.tracking_error or 0), 0.1)
        )
        seen = [
            cells if reached and site else []
            for site, (cells, reached) in enumerate(zip(seen, np.isfinite(sites.hops()), strict=True))
        ]
        starts = np.cumsum([0, *map(len, seen)])
        self._sees = csr_matrix(
            (np.ones(starts[-1], np.float32), np.concatenate([[], *seen]).astype(int), starts),
            (len(seen), self._cells.n),
        )
        self.visible: Bools = np.bincount(self._sees.indices, minlength=self._cells.n) > 0  # from some site
        self.unseen: Bools = self.visible.copy()

    @property
    def share_seen(self) -> float:
        return 1 - int(np.count_nonzero(self.unseen)) / max(int(np.count_nonzero(self.visible)), 1)

    def look(self, positions: Iterable[Floats]) -> None:
        cameras = np.array(list(positions)).reshape(-1, 3)
        _mark_seen(self.unseen, self._numbers, *self._corner, cameras, self._cone, self._slack)

    def forget(self, place: Sequence[float] | None = None, radius: float = 0.0) -> None:
        """Have the ground round a place, or all of it, searched again."""
        cells = slice(None) if place is None else self._cells.query_ball_point(place, radius)
        self.unseen[cells] = self.visible[cells]

    def gain(self, site: int) -> int:
        return int(self.unseen[self._cells_of(site)].sum())

    def grow(self, tree: Collection[int], manned: Collection[int], budget: int, idle: Floats) -> list[int]:
        """Return up to `budget` more posts, linked to a tree, that see the most for the least flying.

        `idle` are the places of the UAVs that are likely to be sent.
        """
        sites, unseen, members = self._sites, self.unseen.astype(np.float32), {BASE_SITE, *tree}
        for site in members:
            unseen[self._cells_of(site)] = 0
        costs = np.ones(len(sites.points))
        costs[list(manned)] = MANNED
        links = csr_matrix((costs[sites.ends], sites.ends, sites.starts), (len(costs),) * 2)
        flights = cKDTree(idle[:, :2]).query(sites.points[:, :2])[0] / (self._cone * sites.points[:, 2].max())
        added: list[int] = []
        while len(added) < budget and unseen.any():
            cost, before, _ = dijkstra(links, indices=list(members), min_only=True, return_predecessors=True)
            worth = (self._sees @ unseen) ** GREED / (cost + flights + 1e-9)
            worth[_hops(before) > budget - len(added)] = 0.0
            if worth.max() <= 0:
                break
            site = int(worth.argmax())
            while site not in members:
                members.add(site)
                added.append(site)
                unseen[self._cells_of(site)] = 0
                site = int(before[site])
        return added

    def _cells_of(self, site: int) -> Ints:
        cells: Ints = self._sees.indices[self._sees.indptr[site] : self._sees.indptr[site + 1]]
        return cells


@leaf
def _mark_seen(
    unseen: Bools, numbers: Ints, west: float, south: float, pixel: float, cameras: Floats, cone: float, slack: float
) -> None:
    for k in range(len(cameras)):
        x, y = (cameras[k, 0] - west) / pixel, (cameras[k, 1] - south) / pixel
        radius = max(cameras[k, 2] * cone - slack, 0.0) / pixel
        for column in range(max(0, math.ceil(x - radius)), min(numbers.shape[0], math.floor(x + radius) + 1)):
            for row in range(max(0, math.ceil(y - radius)), min(numbers.shape[1], math.floor(y + radius) + 1)):
                if (column - x) ** 2 + (row - y) ** 2 <= radius**2 and numbers[column, row] >= 0:
                    unseen[numbers[column, row]] = False


def _hops(before: Ints) -> Ints:
    """Return each site's number of steps back to where its path began, by pointer jumping."""
    hops, up = (before >= 0).astype(np.int64), np.where(before >= 0, before, np.arange(len(before)))
    while (up != up[up]).any():
        hops, up = hops + hops[up], up[up]
    return hops
