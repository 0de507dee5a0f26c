"""Small sets of sites as networks: which are linked to the base, and what they see."""

from collections.abc import Collection, Iterable
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.missions import margins
from uav_swarm_core.missions.agents import Briefing
from uav_swarm_core.missions.mesh.tree import SIGHT
from uav_swarm_core.planning.placement.sites import Groups, SiteGraph, site_graph

BASE_SITE = 0


def flyable_sites(briefing: Briefing, candidates: Floats) -> SiteGraph:
    """Link sites with the margins that let a mesh hold them."""
    limits = briefing.limits
    candidates = np.column_stack([candidates[:, :2], np.minimum(candidates[:, 2], limits.ceiling)])
    clearance = max(margins.room(briefing), limits.link_clearance + SIGHT / 2)
    return site_graph(briefing.site, candidates, margins.link_range(briefing), clearance)


def within_reach(sites: SiteGraph) -> Bools:
    """Tell for each site whether a long enough chain links it to the base."""
    matrix = csr_matrix((np.ones(len(sites.ends), bool), sites.ends, sites.starts), shape=(len(sites.points),) * 2)
    parts = connected_components(matrix, directed=False)[1]
    reached: Bools = parts == parts[BASE_SITE]
    return reached


class Network:
    def __init__(self, sites: SiteGraph) -> None:
        self.sites = sites
        self.neighbours = lru_cache(maxsize=2048)(self._neighbours)

    def tree(self, members: Iterable[int], root: int = BASE_SITE) -> dict[int, int]:
        """Return the parent of each member that has a path to the root, nearest the root first."""
        left, parents, queue = set(members) - {root}, {}, [root]
        for site in queue:
            for each in sorted(left & self.neighbours(site)):
                parents[each] = site
                left.remove(each)
                queue.append(each)
        return parents

    def pruned(self, members: Collection[int], groups: Groups) -> list[int]:
        """Return the members that it takes to link one of each group, nearest the base first."""
        parents, kept = self.tree(members), {BASE_SITE}
        order = np.array(list(parents), np.int64)
        for group in groups:
            seeing = order[np.isin(order, group)].tolist()
            site = BASE_SITE if kept.intersection(seeing) or not seeing else seeing[0]
            while site not in kept:
                kept.add(site)
                site = parents[site]
        return [site for site in parents if site in kept]

    def distances(self, members: list[int], ends: list[int]) -> Floats:
        """Return by [member, end] the length of the shortest path over the members, or infinity."""
        points, index = self.sites.points[members], {site: k for k, site in enumerate(members)}
        lengths, found = np.zeros((len(members),) * 2), np.full((len(members), len(ends)), np.inf)
        for k, site in enumerate(members):
            linked = [index[each] for each in self.neighbours(site).intersection(index)]
            lengths[k, linked] = np.linalg.norm(points[linked] - points[k], axis=1)
        if columns := [k for k, end in enumerate(ends) if end in index]:
            found[:, columns] = dijkstra(lengths, indices=[index[ends[k]] for k in columns]).T
        return found

    def _neighbours(self, site: int) -> frozenset[int]:
        return frozenset(self.sites.ends[self.sites.starts[site] : self.sites.starts[site + 1]].tolist())
