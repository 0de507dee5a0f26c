"""Small sets of sites as networks: which are linked to the base, and what they see."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.placement.sites import Groups, SiteGraph, site_graph
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.mesh.tree import SIGHT

BASE_SITE = 0


def flyable_sites(briefing: Briefing, candidates: Floats) -> SiteGraph:
    """Link sites with the margins that let a mesh hold them."""
    limits = briefing.limits
    candidates = np.column_stack([candidates[:, :2], np.minimum(candidates[:, 2], limits.ceiling)])
    clearance = max(margins.room(briefing), limits.link_clearance + SIGHT / 2)
    return site_graph(briefing.site, candidates, margins.link_range(briefing), clearance)


class Network:
    def __init__(self, sites: SiteGraph) -> None:
        self.sites = sites
        self.neighbours = lru_cache(maxsize=2048)(self._neighbours)
        self._trees, self._distances = lru_cache(maxsize=512)(self._tree), lru_cache(maxsize=8)(self._all_distances)

    def tree(self, members: Iterable[int], root: int = BASE_SITE) -> Mapping[int, int]:
        """Return the parent of each member that has a path to the root, nearest the root first."""
        return self._trees(frozenset(members), root)

    def pruned(self, members: Collection[int], groups: Groups) -> list[int]:
        """Return the members that it takes to link one of each group, nearest the base first."""
        parents, kept = self.tree(members), {BASE_SITE}
        for group in (set(each.tolist()) for each in groups):
            seeing = [site for site in parents if site in group]
            site = BASE_SITE if kept.intersection(seeing) or not seeing else seeing[0]
            while site not in kept:
                kept.add(site)
                site = parents[site]
        return [site for site in parents if site in kept]

    def distances(self, members: list[int], ends: list[int]) -> Floats:
        """Return by [member, end] the length of the shortest path over the members, or infinity."""
        index, found = {site: k for k, site in enumerate(members)}, np.full((len(members), len(ends)), np.inf)
        if columns := [k for k, end in enumerate(ends) if end in index]:
            found[:, columns] = self._distances(tuple(members))[[index[ends[k]] for k in columns]].T
        return found

    def _tree(self, members: frozenset[int], root: int) -> dict[int, int]:
        left, parents, queue = set(members) - {root}, {}, [root]
        for site in queue:
            for each in sorted(left & self.neighbours(site)):
                parents[each] = site
                left.remove(each)
                queue.append(each)
        return parents

    def _all_distances(self, members: tuple[int, ...]) -> Floats:
        points = self.sites.points[list(members)]
        linked = [[each in near for each in members] for near in map(self.neighbours, members)]
        lengths: Floats = np.where(linked, np.linalg.norm(points[:, None] - points, axis=2), np.inf)
        np.fill_diagonal(lengths, 0.0)
        for k in range(len(members)):  # Floyd and Warshall. For so few, scipy spends longer on checking its input
            np.minimum(lengths, lengths[:, k, None] + lengths[k], out=lengths)
        return lengths

    def _neighbours(self, site: int) -> frozenset[int]:
        return frozenset(self.sites.ends[self.sites.starts[site] : self.sites.starts[site + 1]].tolist())
