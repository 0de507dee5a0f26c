"""The way round obstacles for a UAV that has no route from the base: it has lost its link, or steers itself."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.sites import graph_of, relay_sites
from uav_swarm_core.swarm.task import Point

NEAREST = 48  # sites that are tried as the next to fly to
SIDE_STEPS = 40  # to each side of a link, in search of a clear line along it


class Airways:
    """Shortest flights over a coarse graph of the site. Where nothing can be in the way, it needs none."""

    def __init__(self, briefing: Briefing) -> None:
        self._world, self._lanes = briefing.world, briefing.derived(lanes_of)
        self._room, self._slack = briefing.derived(margins.flight_rules).room, briefing.limits.slack
        self._is_open = margins.is_open(briefing)
        if not self._is_open:
            points, sources, ends = _neighbouring_sites(briefing)
            self._points, lengths = points, np.linalg.norm(points[sources] - points[ends], axis=1) + 0.01
            kept = self._world.may_fly(points[sources], points[ends], self._room)  # straight flights only
            self._edges = csr_matrix((lengths[kept], (sources[kept], ends[kept])), (len(points),) * 2)
            self._tree = cKDTree(points[:, :2])
            self._distances = lru_cache(maxsize=64)(self._distances_to)

    def toward(self, position: Floats, end: Point) -> Point:
        """Return the point to fly straight at, on the way to `end`."""
        return self._plan(position, end)[0]

    def along_the_link(self, position: Floats, end: Point) -> Point:
        """Return the point to fly straight at, on the way to a UAV at `end` that must stay in sight.

        A step to one side often brings it into line with the gap that the link passes through. The graph may not know
        so narrow a gap, and would lead round the far side of the building.
        """
        if self._world.may_fly(position, np.array([end]), self._room - self._slack)[0]:
            return end
        heading = math.atan2(end[1] - position.item(1), end[0] - position.item(0))
        steps = np.outer(np.arange(1, SIDE_STEPS), [self._slack, -self._slack]).reshape(-1, 1)
        points = position + steps * (-math.sin(heading), math.cos(heading), 0.0)
        leads_on = self._world.may_fly(points, np.array([end]), self._room)
        leads_on &= self._world.may_fly(position, points, 0.4 * self._room)
        return tuple(points[leads_on][0].tolist()) if leads_on.any() else self.toward(position, end)

    def length(self, position: Floats, end: Point) -> float:
        return self._plan(position, end)[1]

    def is_clear(self, position: Floats, end: Point) -> bool:
        """Tell whether a straight flight is clear. From a place that is short of room, half of it will do."""
        if self._is_open:
            return True
        ends = np.array([end, position])
        clear, has_room = self._world.may_fly(position, ends, self._room).tolist()
        return bool(clear or (not has_room and self._world.may_fly(position, ends[:1], 0.4 * self._room)[0]))

    def _plan(self, position: Floats, end: Point) -> tuple[Point, float]:
        straight = math.dist(position.tolist(), end)
        if self.is_clear(position, end):
            return end, straight
        height = max(end[2], self._lanes.height) if end[2] < self._lanes.clear_height + self._lanes.gap else end[2]
        goals, _ = self._in_sight(np.array([*end[:2], max(height, self._lanes.height)]), height, or_nearest=True)
        sites, points = self._in_sight(position, height)
        if not len(sites):  # it is among roofs that the sites are above
            over = (position.item(0), position.item(1), max(height, self._lanes.height))
            return (over if position[2] < over[2] - self._lanes.near else end), straight
        away = np.linalg.norm(points - position, axis=1)
        costs = away + self._distances(int(goals[0]))[sites] + 2 * self._lanes.near * (away < 2 * self._lanes.near)
        best = int(costs.argmin())
        if math.isinf(costs[best]) or (sites[best] == goals[0] and away[best] < 2 * self._lanes.near):
            return end, straight
        return tuple(points[best].tolist()), costs.item(best) + math.dist(self._points[goals[0]], end)

    def _in_sight(self, point: Floats, height: float, *, or_nearest: bool = False) -> tuple[Ints, Floats]:
        """Return the nearest sites, the nearest first, that can be flown to at a height, and their points at it."""
        near = np.atleast_1d(self._tree.query(point[:2], min(NEAREST, len(self._points)))[1])
        points = np.column_stack([self._points[near, :2], np.full(len(near), height)])
        clear = self._world.may_fly(point, points, 0.4 * self._room)
        clear[0] |= or_nearest and not clear.any()
        return near[clear], points[clear]

    def _distances_to(self, site: int) -> Floats:
        distances: Floats = dijkstra(self._edges, indices=site)
        return distances


def _neighbouring_sites(briefing: Briefing) -> tuple[Floats, Ints, Ints]:
    """Return the hub and some sites, and the two ends of each flight to try. No ridge stops a flight."""
    lanes, relays = briefing.derived(lanes_of), relay_sites(briefing, 2)
    if briefing.site.is_flat:
        sites = graph_of(briefing, relays)
        return np.vstack([lanes.hub, relays]), np.repeat(np.arange(len(relays) + 1), np.diff(sites.starts)), sites.ends
    points = np.vstack([lanes.hub, relays[relays[:, 2] <= lanes.height]])
    pairs = cKDTree(points).query_pairs(margins.edge_range(briefing), output_type="ndarray")
    return points, pairs.ravel(), pairs[:, ::-1].ravel()
