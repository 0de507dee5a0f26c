"""The places where a UAV may hover, the links between them, and what each sees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.errors import BadInput
from uav_swarm_core.planning.edges import EdgeRules, are_edges, edge_rules
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.world import World

Groups = Sequence[Ints]  # [target]: the sites that see it

MOST_LINKS = 15_000_000
PAIRS_AT_ONCE = 1_000_000
ROUNDING = 1e-9  # metres; a grid often puts sites exactly a range apart


class SiteGraph(NamedTuple):
    """Sites, and their edges in compressed rows. Vertex 0 is the base."""

    points: Floats  # [vertex]: x, y, and the height above the ground
    starts: Ints  # [vertex]: its first link
    ends: Ints  # [link]: the vertex that it leads to
    ground: Floats | float = 0.0  # [vertex]: the z of the ground below it

    @property
    def distances(self) -> Floats:
        """Each vertex's distance from the base."""
        distances: Floats = np.linalg.norm(self.in_site_frame - self.in_site_frame[0], axis=1)
        return distances

    @property
    def in_site_frame(self) -> Floats:
        return np.column_stack([self.points[:, :2], self.points[:, 2] + self.ground])

    def lengths(self) -> csr_matrix:
        """Return the length of each edge, by its two vertices."""
        sources = np.repeat(self.points, np.diff(self.starts), axis=0)
        lengths = np.linalg.norm(sources - self.points[self.ends], axis=1) + ROUNDING
        return csr_matrix((lengths, self.ends, self.starts), (len(self.points),) * 2)

    def hops(self) -> Floats:
        """Return for each vertex the fewest UAVs in a chain that ends there, or infinity."""
        links = csr_matrix((np.ones(len(self.ends)), self.ends, self.starts), (len(self.points),) * 2)
        hops: Floats = dijkstra(links, indices=0, unweighted=True)
        return hops

    def seeing(self, world: World, targets: Floats, margin: float = 0.0) -> list[Ints]:
        """Return for each target the sites that have it in view, at least `margin` metres inside their footprint."""
        return [np.flatnonzero(seen) + 1 for seen in world.sees(self.points[1:], targets, margin - ROUNDING).T]

    def up_to(self, altitude: float) -> "SiteGraph":
        """Return the same vertices, with no link to any site above an altitude."""
        return self.without(self.points[:, 2] > altitude)

    def without(self, closed: Bools) -> "SiteGraph":
        """Return the same vertices, with no link to any site that is marked."""
        is_open = ~closed
        is_open[0] = True
        kept = is_open[self.ends] & np.repeat(is_open, np.diff(self.starts))
        return self._replace(starts=np.concatenate([[0], kept.cumsum()])[self.starts], ends=self.ends[kept])


def grid_sites(site: SiteMap, grid: int, altitudes: Sequence[float]) -> Floats:
    """Return the centres of grid × grid cells of the area's bounds, at each altitude."""
    west, south, east, north = site.area.bounds
    cells = np.arange(grid) + 0.5
    axes = sorted(set(altitudes)), south + cells * (north - south) / grid, west + cells * (east - west) / grid
    z, y, x = np.meshgrid(*axes, indexing="ij")
    return np.column_stack([x.ravel(), y.ravel(), z.ravel()])


def site_graph(world: World, candidates: Floats, reach: float, clearance: float = 0.0) -> SiteGraph:
    """Keep the candidates that are in free air, and join those that have an edge no longer than `reach`.

    Raises:
        BadInput: there are too many links to hold.
    """
    rules = edge_rules(world, reach + ROUNDING, clearance, clearance)
    x, y, z = world.site.base.tolist()
    inner = world.site.airspace.buffer(-clearance - 1e-3)
    if not inner.is_empty:  # the base may stand on the fence
        x, y = shapely.get_coordinates(shapely.shortest_line(inner, shapely.Point(x, y)))[0].tolist()
    return join_sites(world, rules, np.array([x, y, z + clearance + 1e-3]), in_free_air(world, candidates, clearance))


def in_free_air(world: World, candidates: Floats, room: float) -> Floats:
    """Return the candidates at which a UAV may hover."""
    points = np.array(candidates, np.float64).reshape(-1, 3)
    points = points[shapely.intersects_xy(world.site.airspace, *points[:, :2].T)]
    free: Floats = points[world.may_fly(points, points, max(room, ROUNDING))]
    return free


def join_sites(
    world: World, rules: EdgeRules, hub: Floats, relays: Floats, lookouts: Floats | None = None, near: float = 0.0
) -> SiteGraph:
    """Return the graph of the base, some sites that suit relays, and some more that are only there for their view.

    Two of those `lookouts` are joined only if they are `near` each other, which keeps a fine grid's edges few.

    Raises:
        BadInput: there are too many links to hold.
    """
    points = np.vstack([world.site.base, relays, *([] if lookouts is None else [lookouts])])
    reach, first_lookout = rules.scenery.radio_range - rules.spare, 1 + len(relays)
    everything, batch, found, total = cKDTree(points), max(1, PAIRS_AT_ONCE // len(points)), [], 0
    for first in [*range(0, first_lookout, batch), first_lookout]:
        last, radius = (min(first + batch, first_lookout), reach) if first < first_lookout else (len(points), near)
        close = cKDTree(points[first:last]).sparse_distance_matrix(everything, radius, output_type="ndarray")
        pairs = np.column_stack([close["i"] + first, close["j"]]).astype(np.int64)
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        found.append(pairs[are_edges(rules, hub, points, pairs)].astype(np.int32))
        if (total := total + len(found[-1])) > MOST_LINKS:
            raise BadInput(
                f"{len(points) - 1:,} sites have over {MOST_LINKS:,} links. "
                "Lower mission.grid, or give fewer mission.altitudes."
            )
    lower, upper = np.vstack(found).T
    ends = np.concatenate([upper, lower]), np.concatenate([lower, upper])
    links = csr_matrix((np.ones(2 * total, bool), ends), (len(points),) * 2)
    links.sort_indices()
    return SiteGraph(points, links.indptr.astype(np.int64), links.indices.astype(np.int64), world.ground_height(points))
