"""Layouts for sites on which walls hide ground or cut links, found by a local search on the graph of sites."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.missions.cover.ground import OpenGround
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.posts.network import BASE_SITE, Network
from uav_swarm_core.swarm.sites import corner_sites, graph_of, hexagonal_grid, usable

MOST_SITES, MOST_SAMPLES = 1200, 6000
ROUNDS = 6  # in which every post may move


class LinkedLayouts:
    """Finds posts that are linked to the base and see the most."""

    def __init__(self, briefing: Briefing) -> None:
        ground, height = briefing.derived(OpenGround), margins.working_height(briefing)
        pitch = min(ground.radius, margins.edge_range(briefing)) / 3
        grid = usable(briefing, briefing.world.above(hexagonal_grid(briefing, pitch, MOST_SITES), height))
        sites = graph_of(briefing, np.vstack([grid, usable(briefing, corner_sites(briefing, height, 2 * pitch, grid))]))
        self._network, self._gap = Network(sites), margins.lane_gap(briefing)
        self._links = csr_matrix((np.ones(len(sites.ends)), sites.ends, sites.starts), (len(sites.points),) * 2)
        samples = np.random.default_rng(0).permutation(ground.points)[:MOST_SAMPLES]
        cameras, seen = briefing.world.views(sites.points[1:], cKDTree(samples))
        self._sees = csr_matrix(
            (np.ones(len(seen), np.float32), (cameras + 1, seen)), (len(sites.points), len(samples))
        )

    def improve(self, places: Floats) -> tuple[Floats, float]:
        """Return as many linked posts as there are places, if so many fit, and the share of ground that they see."""
        points = self._network.sites.points
        if len(points) == 1:
            return points[:0, :2], 0.0
        nearest = (cKDTree(points[1:, :2]).query(places)[1] + 1).tolist()
        starts: tuple[list[int], ...] = self._network.in_linked_order(nearest), []
        best = max((self._swapped(self._grown(each, len(places))) for each in starts), key=self._share)
        return points[best, :2], self._share(best)

    def _share(self, posts: list[int]) -> float:
        return float(np.mean(self._sees[posts].getnnz(axis=0) > 0))

    def _gains(self, posts: list[int]) -> Floats:
        """Return what each site would add to some posts, or -1 where it is too near one."""
        points = self._network.sites.points
        gains: Floats = self._sees @ (self._sees[posts].getnnz(axis=0) == 0).astype(np.float32)
        if posts:
            gains[cKDTree(points[posts]).query(points)[0] < self._gap] = -1
        gains[BASE_SITE] = -1
        return gains

    def _grown(self, posts: list[int], count: int) -> list[int]:
        """Add posts one at a time, each the first on the way to the site that gains most for its relays."""
        posts = list(posts)
        while len(posts) < count:
            hops, before, _ = dijkstra(self._links, True, [BASE_SITE, *posts], True, True, min_only=True)
            gains = self._gains(posts)
            worth = np.where((hops > 0) & (hops <= count - len(posts)) & (gains >= 0), (gains + 1) / hops.clip(1), 0)
            if worth.max() <= 0:
                break
            site = int(worth.argmax())
            while hops[site] > 1:
                site = int(before[site])
            posts.append(site)
        return posts

    def _swapped(self, posts: list[int]) -> list[int]:
        """Move each post in turn to the site that sees most, of those that keep every other linked."""
        for _ in range(ROUNDS):
            before = list(posts)
            for k, post in enumerate(posts):
                rest = posts[:k] + posts[k + 1 :]
                gains = self._gains(rest)
                allowed = list(self._joining(rest))
                best = max(allowed, key=gains.item, default=post)
                posts[k] = best if gains[best] > gains[post] else post
            if posts == before:
                break
        return posts

    def _joining(self, posts: list[int]) -> set[int]:
        """Return the sites that have an edge to every part of some posts and the base."""
        neighbours, left, common = self._network.neighbours, {BASE_SITE, *posts}, None
        while left:
            part, near = [left.pop()], set[int]()
            for site in part:
                near |= neighbours(site)
                part += sorted(left & near)
                left -= near
            common = near if common is None else common & near
        return common or set()
