"""The cheapest relay chain that a given number of UAVs can form."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.errors import Unreachable


class LinkGraph(NamedTuple):
    """Directed links in compressed rows. Vertex 0 is the base."""

    starts: Ints  # [vertex]: its first link
    ends: Ints  # [link]: the vertex that it leads to
    costs: Floats  # [link]: above zero

    @property
    def sources(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def matrix(self) -> csr_matrix:
        return csr_matrix((self.costs, self.ends, self.starts), shape=(len(self.starts) - 1,) * 2)


def cheapest_chain(
    links: LinkGraph, head: int, *, max_hops: int, method: Literal["exact", "dual_ascent"] = "exact"
) -> list[int]:
    """Return the vertices of the cheapest chain from the base to `head`, without the base.

    `exact` is hop-limited Bellman-Ford, O(max_hops × links). `dual_ascent`, from Benedetti et al., finds a chain
    whenever there is one, but not always the cheapest.

    Raises:
        Unreachable: every chain needs more than `max_hops` hops.
    """
    chain: list[int]
    if method == "exact":
        chain = _bellman_ford(links.starts, links.ends, links.costs, head, max_hops).tolist()
    else:
        chain = _dual_ascent(links, head, max_hops)
    if not chain:
        raise Unreachable(f"No chain of {max_hops} hops reaches vertex {head}.")
    return chain


@kernel
def _bellman_ford(starts: Ints, ends: Ints, costs: Floats, head: int, max_hops: int) -> Ints:
    count = len(starts) - 1
    cheapest, before = np.full(count, math.inf), np.full((max_hops + 1, count), -1)
    cheapest[0] = 0.0
    for hops in range(1, max_hops + 1):
        shorter = cheapest.copy()
        for vertex in range(count):
            if before[hops - 1, vertex] >= 0 or (vertex == 0 and hops == 1):
                for link in range(starts[vertex], starts[vertex + 1]):
                    if shorter[vertex] + costs[link] < cheapest[ends[link]]:
                        cheapest[ends[link]], before[hops, ends[link]] = shorter[vertex] + costs[link], vertex
    chain, length = np.empty(max_hops, np.int64), 0
    for hops in range(max_hops, 0, -1):
        if before[hops, head] >= 0:
            length += 1
            chain[max_hops - length], head = head, before[hops, head]
    return chain[max_hops - length :].copy()


def _dual_ascent(links: LinkGraph, head: int, max_hops: int) -> list[int]:
    sources, surcharge = links.sources, 0.0
    tie_break = 1e-9 * float(links.costs.max(initial=1))  # of equally cheap chains, take the shortest
    while True:
        surcharge += tie_break
        cost, before = dijkstra(links._replace(costs=links.costs + surcharge).matrix(), True, 0, True)
        if math.isinf(cost[head]):
            return []
        depth = np.zeros(len(cost), int)
        for vertex in np.argsort(cost)[1 : np.isfinite(cost).sum()].tolist():
            depth[vertex] = depth[before[vertex]] + 1
        if depth[head] <= max_hops:
            chain = [head]
            while before[chain[-1]] > 0:
                chain.append(int(before[chain[-1]]))
            return chain[::-1]
        saved = depth[links.ends] - depth[sources] - 1
        shortcuts = np.flatnonzero((saved > 0) & np.isfinite(cost[sources]))
        if not len(shortcuts):
            return []
        extra = cost[sources[shortcuts]] + links.costs[shortcuts] + surcharge - cost[links.ends[shortcuts]]
        surcharge += max(0.0, float((extra / saved[shortcuts]).min()))
