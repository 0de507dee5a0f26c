"""Places to hover, and the links between them, which are also the straight flights between them."""

import heapq
import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.planning.airspace import Airspace, is_clear, slack_at
from uav_swarm_core.planning.chains import LinkGraph

MOST_CACHED_DISTANCES = 2e7
MOST_LINKS_A_VERTEX = 300
TURN_COST = 0.01  # metres added to each flight, so that of two equal paths the one with fewer corners wins


class Roadmap(NamedTuple):
    """Vertex 0 is the base: links start there, but no flight passes through it."""

    points: Floats  # [vertex]: x, y
    starts: Ints
    ends: Ints
    lengths: Floats
    hops: Floats  # [vertex]: the fewest UAVs in a chain that ends there, or infinity
    distances: Floats  # [slot, vertex]: a cache of flight distances
    cached: Ints  # [slot]: the vertex that those distances are from

    @property
    def links(self) -> LinkGraph:
        return LinkGraph(self.starts, self.ends, self.lengths)


def build_roadmap(air: Airspace, region: shapely.Geometry, base: Floats, stations: Floats, pitch: float) -> Roadmap:
    """Connect `stations`, which become vertices 1, 2, ..., with the region's corners and a grid that fills the gaps."""
    west, south = air.west + pitch / 2, air.south + pitch / 2
    north, east = np.array(air.slack.shape[:2]) * air.pixel + [air.south, air.west]
    grid = np.mgrid[west:east:pitch, south:north:pitch].reshape(2, -1).T
    corners = shapely.get_coordinates(region.buffer(-2 * air.pixel, join_style="mitre").simplify(1.5 * air.pixel))
    points = np.vstack([base[:2], stations])
    for extra, nearest in ((np.vstack([base[:2], np.unique(corners, axis=0)]), air.pixel), (grid, 0.72 * pitch)):
        extra = extra[slacks(air, extra, 0) >= air.pixel]
        points = np.vstack([points, extra[cKDTree(points[1:]).query(extra)[0] > nearest]])
    pairs = _pairs_in_range(points[1:], air.link_range) + 1
    pairs = pairs[_are_clear(air, points, pairs)]
    first = np.flatnonzero(slacks(air, points[1:], 1) >= air.pixel) + 1
    sources, ends = np.vstack([pairs, pairs[:, ::-1], np.column_stack([np.zeros_like(first), first])]).T
    lengths = np.linalg.norm(points[sources] - points[ends], axis=1) + TURN_COST
    matrix = coo_matrix((lengths, (sources, ends)), shape=(len(points),) * 2).tocsr()
    slots = int(min(len(points), MOST_CACHED_DISTANCES // len(points)))
    return Roadmap(
        points,
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int64),
        matrix.data,
        dijkstra(matrix, indices=0, unweighted=True),
        np.empty((slots, len(points))),
        np.full(slots, -1),
    )


def _pairs_in_range(points: Floats, reach: float) -> Ints:
    """Return the pairs within reach. Where they are very many, return the near ones and an even sample of the rest."""
    tree = cKDTree(points)
    crowd = tree.count_neighbors(tree, reach) / max(len(points), 1)
    if crowd <= MOST_LINKS_A_VERTEX:
        pairs: Ints = tree.query_pairs(reach, output_type="ndarray").astype(np.int64)
        return pairs
    near = tree.query(points, min(MOST_LINKS_A_VERTEX // 4, len(points)), distance_upper_bound=reach)[1]
    hubs = np.random.default_rng(0).permutation(len(points))[: int(len(points) * MOST_LINKS_A_VERTEX / 2 / crowd)]
    far = tree.sparse_distance_matrix(cKDTree(points[hubs]), reach, output_type="ndarray")
    sources = np.append(np.repeat(np.arange(len(points)), near.shape[1]), far["i"])
    pairs = np.sort(np.column_stack([sources, np.append(near, hubs[far["j"]])]), axis=1)
    return np.unique(pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs[:, 1] < len(points))], axis=0)


def shortest_path(air: Airspace, roads: Roadmap, start: Floats, end: Floats) -> Floats:
    """Return the corners of the shortest flight, both ends included. With no way round, it is the straight line."""
    corners, goal = [start], nearest_vertex(air, roads, end[0], end[1])
    while not is_in_sight(air, *corners[-1], *end) and len(corners) < len(roads.points):
        vertex = next_corner(air, roads, corners[-1][0], corners[-1][1], goal)
        if vertex < 0 or np.array_equal(roads.points[vertex], corners[-1]):
            break
        corners.append(roads.points[vertex])
    return np.array([*corners, end])


@kernel
def slacks(air: Airspace, points: Floats, layer: int) -> Floats:
    found = np.empty(len(points))
    for i in range(len(points)):
        found[i] = slack_at(air, points[i, 0], points[i, 1], layer)
    return found


@kernel
def _are_clear(air: Airspace, points: Floats, pairs: Ints) -> Bools:
    clear = np.empty(len(pairs), np.bool_)
    for k in range(len(pairs)):
        a, b = points[pairs[k, 0]], points[pairs[k, 1]]
        # A planned link is checked again at other points along it, so leave it a pixel to spare.
        least = min(air.pixel, slack_at(air, a[0], a[1], 0), slack_at(air, b[0], b[1], 0))
        clear[k] = is_clear(air, a[0], a[1], b[0], b[1], least)
    return clear


@leaf
def is_in_sight(air: Airspace, ax: float, ay: float, bx: float, by: float) -> bool:
    """Tell whether a straight flight keeps its margin, or at least as much as its ends have."""
    return is_clear(air, ax, ay, bx, by, min(0.0, slack_at(air, ax, ay, 0), slack_at(air, bx, by, 0)))


@leaf
def nearest_vertex(air: Airspace, roads: Roadmap, x: float, y: float) -> int:
    """Return the nearest vertex in sight, or else the nearest."""
    points, nearest, least = roads.points, 1, math.inf
    for must_see in (False, True):
        least = math.inf
        for v in range(1, len(points)):
            squared = (points[v, 0] - x) ** 2 + (points[v, 1] - y) ** 2
            if squared < least and (not must_see or is_in_sight(air, x, y, points[v, 0], points[v, 1])):
                nearest, least = v, squared
        if is_in_sight(air, x, y, points[nearest, 0], points[nearest, 1]):
            break
    return nearest


@kernel
def distances_from(roads: Roadmap, source: int) -> Floats:
    """Return the flight distance to every vertex. The next call may overwrite it."""
    slot = source % len(roads.cached)
    distances: Floats = roads.distances[slot]
    if roads.cached[slot] != source:
        roads.cached[slot] = source
        distances[:] = math.inf
        distances[source] = 0.0
        queue = [(0.0, source)]
        while queue:
            distance, vertex = heapq.heappop(queue)
            for link in range(roads.starts[vertex], roads.starts[vertex + 1] if distance <= distances[vertex] else 0):
                end, further = roads.ends[link], distance + roads.lengths[link]
                if further < distances[end]:
                    distances[end] = further
                    heapq.heappush(queue, (further, end))
    return distances


@kernel
def next_corner(air: Airspace, roads: Roadmap, x: float, y: float, goal: int) -> int:
    """Return the vertex in sight through which the goal is nearest, or -1 if none leads there."""
    near, left = nearest_vertex(air, roads, x, y), distances_from(roads, goal)
    away = math.hypot(roads.points[near, 0] - x, roads.points[near, 1] - y)
    best, least = near if left[near] < math.inf else -1, away + left[near] + 1e-6
    for link in range(roads.starts[near], roads.starts[near + 1]):
        v = roads.ends[link]
        vx, vy = roads.points[v, 0], roads.points[v, 1]
        total = math.sqrt((vx - x) ** 2 + (vy - y) ** 2) + left[v]
        if total < least and is_in_sight(air, x, y, vx, vy):
            best, least = v, total
    return best
