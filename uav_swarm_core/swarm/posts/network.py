"""Small sets of sites as networks: which are linked to the base, and what they see."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.placement.sites import Groups, SiteGraph

BASE_SITE = 0


class Network:
    """Questions about a few sites of a large graph."""

    def __init__(self, sites: SiteGraph) -> None:
        self.sites, self.reachable = sites, np.isfinite(sites.hops())
        self.neighbours = lru_cache(maxsize=2048)(self._neighbours)
        self._trees, self._distances = lru_cache(maxsize=512)(self._tree), lru_cache(maxsize=8)(self._all_distances)

    def tree(self, members: Iterable[int]) -> Mapping[int, int]:
        """Return the parent of each member that has a path to the base, nearest the base first."""
        return self._trees(frozenset(members))

    def extended(self, tree: Mapping[int, int], more: Iterable[int]) -> dict[int, int]:
        """Return a tree with those of some more sites that can be joined to it, each after its parent."""
        parents, left, queue = dict(tree), set(more) - tree.keys(), [BASE_SITE, *tree]
        for site in queue if left else ():
            for each in sorted(left & self.neighbours(site)):
                parents[each] = site
                left.remove(each)
                queue.append(each)
        return parents

    def in_linked_order(self, members: Iterable[int]) -> list[int]:
        """Return the members that have a path to the base, each after one that links it, and otherwise as given."""
        ordered, left, reached = [], list(dict.fromkeys(members)), set(self.neighbours(BASE_SITE))
        while (site := next((each for each in left if each in reached), None)) is not None:
            ordered.append(site)
            left.remove(site)
            reached |= self.neighbours(site)
        return ordered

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

    def _tree(self, members: frozenset[int]) -> dict[int, int]:
        return self.extended({}, members - {BASE_SITE})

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
