"""The places where a UAV may hover, the links between them, and what each sees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.errors import BadInput
from uav_swarm_core.world.camera import footprint_radius
from uav_swarm_core.world.geometry import roofs_below, room_along
from uav_swarm_core.world.radio import links_from
from uav_swarm_core.world.site import SiteMap

Groups = Sequence[Ints]  # [target]: the sites that see it

MOST_LINKS = 15_000_000
PAIRS_AT_ONCE = 1_000_000
ROUNDING = 1e-9  # metres; a grid often puts sites exactly a range apart
PIECES = 16
NEAREST_SHARE = 0.05  # the base's antenna does not stray, so its links may start close to a wall


class SiteGraph(NamedTuple):
    """Sites, and their links in compressed rows. Vertex 0 is the base."""

    points: Floats  # [vertex]: x, y, z
    starts: Ints  # [vertex]: its first link
    ends: Ints  # [link]: the vertex that it leads to

    @property
    def distances(self) -> Floats:
        """Each vertex's distance from the base."""
        distances: Floats = np.linalg.norm(self.points - self.points[0], axis=1)
        return distances

    def hops(self) -> Floats:
        """Return for each vertex the fewest UAVs in a chain that ends there, or infinity."""
        links = csr_matrix((np.ones(len(self.ends)), self.ends, self.starts), (len(self.points),) * 2)
        hops: Floats = dijkstra(links, indices=0, unweighted=True)
        return hops

    def seeing(self, targets: Floats, fov: float, margin: float = 0.0) -> list[Ints]:
        """Return for each target the sites that have it in view, at least `margin` metres inside their footprint."""
        x, y, z = self.points[1:].T
        radii = z * footprint_radius(1, fov) - margin + ROUNDING
        return [np.flatnonzero(np.hypot(x - east, y - north) <= radii) + 1 for east, north in targets]

    def up_to(self, altitude: float) -> "SiteGraph":
        """Return the same vertices, with no link to any site above an altitude."""
        low = self.points[:, 2] <= altitude
        low[0] = True
        kept = low[self.ends] & np.repeat(low, np.diff(self.starts))
        return SiteGraph(self.points, np.concatenate([[0], kept.cumsum()])[self.starts], self.ends[kept])


def grid_sites(site: SiteMap, grid: int, altitudes: Sequence[float]) -> Floats:
    """Return the centres of grid × grid cells of the area's bounds, at each altitude."""
    west, south, east, north = site.area.bounds
    cells = np.arange(grid) + 0.5
    axes = sorted(set(altitudes)), south + cells * (north - south) / grid, west + cells * (east - west) / grid
    z, y, x = np.meshgrid(*axes, indexing="ij")
    return np.column_stack([x.ravel(), y.ravel(), z.ravel()])


def site_graph(site: SiteMap, candidates: Floats, reach: float, clearance: float = 0.0) -> SiteGraph:
    """Keep the candidates that are in free air, and link those within `reach` and in sight of each other.

    Sites and links keep `clearance` from obstacles, and sites keep it from the fence too.

    Raises:
        BadInput: there are too many links to hold.
    """
    points = np.vstack([site.base, _in_free_air(site, np.array(candidates, np.float64).reshape(-1, 3), clearance)])
    working, batch = np.ones(len(points), np.bool_), max(1, PAIRS_AT_ONCE // len(points))
    found, total = [], 0
    for first in range(0, len(points), batch):
        # Each link is judged from its lower end alone, so that both ends agree about one that grazes a wall.
        senders = np.arange(min(batch, len(points) - first))
        pairs = links_from(site.walls, reach + ROUNDING, points[first:], working[first:], senders) + first
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        if clearance > 0 and site.footprints:
            pairs = pairs[_are_clear(site, points, pairs, clearance)]
        found.append(pairs.astype(np.int32))
        if (total := total + len(pairs)) > MOST_LINKS:
            raise BadInput(
                f"{len(points) - 1:,} sites have over {MOST_LINKS:,} links. "
                "Lower mission.grid, or give fewer mission.altitudes."
            )
    lower, upper = np.vstack(found).T
    sources, ends = np.concatenate([upper, lower]), np.concatenate([lower, upper])
    starts = np.concatenate([[0], np.bincount(sources, minlength=len(points)).cumsum()])
    return SiteGraph(points, starts, ends[np.argsort(sources, kind="stable")].astype(np.int64))


def _are_clear(site: SiteMap, points: Floats, pairs: Ints, clearance: float) -> Bools:
    a, b, based = points[pairs[:, 0]], points[pairs[:, 1]], pairs[:, 0] == 0
    level_a, level_b = a.copy(), b.copy()
    level_a[:, 2] = level_b[:, 2] = np.minimum(a[:, 2], b[:, 2])
    clear = room_along(site.walls, level_a, level_b, clearance, 1.0) >= clearance
    # Over a roof, room is measured straight up, which flatters a steep link. Short pieces of it cannot hide much.
    steep = ~clear & ~based & (a[:, 2] != b[:, 2])
    marks = np.linspace(a[steep], b[steep], PIECES + 1)
    room = room_along(site.walls, marks[:-1].reshape(-1, 3), marks[1:].reshape(-1, 3), clearance, 1.0)
    clear[steep] = (room.reshape(PIECES, -1) >= clearance).all(axis=0)
    clear[based] = room_along(site.walls, a[based], b[based], clearance, NEAREST_SHARE) >= clearance
    return clear


def _in_free_air(site: SiteMap, points: Floats, clearance: float) -> Floats:
    fenced = site.area.buffer(-clearance) if clearance > 0 else site.area
    inside: Bools = shapely.intersects_xy(fenced, *points[:, :2].T)
    points = points[inside & (points[:, 2] <= site.ceiling)]
    if site.footprints:
        least = max(clearance, ROUNDING)
        roofs = roofs_below(site.walls, points)
        points = points[(room_along(site.walls, points, points, least, 1.0) >= least) & (points[:, 2] >= roofs + least)]
    return points
