"""The chain of relays from which a patrol's other UAVs fan out.

A tree that grows from node to node ends as one long, winding chain, with a single UAV at work on its end. So the
patrol sets up a chain of the fewest relays to where much is left to do, and keeps it until all round its end is done.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.planning.placement.sites import SiteGraph

PER_NODE = 1.5  # spacings of flight that take as long as a visit, with its turn
URGENCY = 2.0  # the power by which a node is worth more, the fewer UAVs its chain leaves to work


class Backbone:
    """A chain of sites from the base, and the nodes that are one edge from it."""

    def __init__(self, sites: SiteGraph, visits: csr_matrix, needed: Floats, spacing: float) -> None:
        """`visits` marks the [site, node] pairs. `needed` is the shortest chain that reaches each node."""
        self.relays: list[int] = []
        self._sites, self._hops, self._needed, self._spacing = sites, sites.hops(), needed, spacing
        links = csr_matrix((np.ones(len(sites.ends), np.float32), sites.ends, sites.starts), (len(sites.points),) * 2)
        self._serves = (links @ visits > 0).astype(np.float32)  # [site, node]
        starts = np.repeat(np.arange(len(sites.points)), np.diff(sites.starts))
        outward = np.isfinite(self._hops[starts]) & (self._hops[sites.ends] == self._hops[starts] + 1)
        self._outward = starts[outward], sites.ends[outward]
        self._its_own: Bools = np.zeros(len(needed), bool)  # the nodes that it was set up for

    def reaches(self, wanted: Bools, available: int) -> bool:
        return bool((wanted & (self._needed <= available)).any())

    def update(self, wanted: Bools, available: int, fleet: int, uavs: Floats) -> Bools:
        """Keep the chain or choose another, for so many UAVs. Return the nodes to visit from it."""
        if len(self.relays) >= available or not (wanted & self._its_own).any():
            self.relays = self._choose(wanted, available, fleet, uavs)
            around = wanted & self._served_by([0, *self.relays][-1:])
            self._its_own = around & (self._needed >= min(len(self.relays), self._needed[around].max(initial=0)))
        return wanted & self._served_by([0, *self.relays])

    def _served_by(self, sites: list[int]) -> Bools:
        served: Bools = self._serves[sites].getnnz(axis=0) > 0
        return served

    def _choose(self, wanted: Bools, available: int, fleet: int, uavs: Floats) -> list[int]:
        """Return the chain that does the most for its time. `uavs` are the places of those aloft.

        Far nodes count for more, since the near ones can be left for when part of the fleet is charging.
        """
        points, (starts, ends) = self._sites.points, self._outward
        flights = cKDTree(np.vstack([uavs, points[:1]])).query(points)[0] / self._spacing
        flights[self.relays] = 0.0
        edges = csr_matrix((flights[ends] + 1e-6, (starts, ends)), (len(points),) * 2)
        setting_up, before = dijkstra(edges, indices=0, return_predecessors=True)
        rest = np.maximum(fleet + 1 - self._needed, 1.0)
        worth, count = self._serves @ (wanted * rest**-URGENCY), self._serves @ wanted.astype(np.float32)
        workers = available - self._hops
        rates = np.zeros(len(points))
        able = (workers > 0) & (count > 0)
        rates[able] = worth[able] / (setting_up[able] + PER_NODE * (1 + count[able] / workers[able]))
        return _path_to(int(rates.argmax()), before)


def _path_to(site: int, before: Ints) -> list[int]:
    path = []
    while site > 0:
        path.append(site)
        site = int(before[site])
    return path[::-1]
