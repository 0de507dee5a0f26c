"""Compiles the solver's kernels, or loads them from disk, before anything has to keep time."""

from functools import cache

import numpy as np

from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.instance import Instance
from uav_swarm_core.planning.steiner.search import Search
from uav_swarm_core.planning.steiner.separators import flow_network, thin_separators
from uav_swarm_core.planning.steiner.subsets import Subsets


@cache
def warm_up() -> None:
    """Call every kernel, on a ring of six with two groups."""
    ends = np.array([(node + step) % 6 for node in range(6) for step in (-1, 1)])
    ring = Instance(np.arange(0, 13, 2), ends, np.full(6, 1.5), 0, [np.array([2]), np.array([4])])
    search = Search(ring, Budget(effort=100))
    graph, everything = search.graph, np.ones(6, np.bool_)
    search.offer(everything.copy())
    search.improve(1000)
    search.keep(everything)
    search.drop_dominated()
    search.use_duals(0.0, search.graph.costs)
    Subsets(search).advance()
    search.ascend(1000)
    thin_separators(graph, *flow_network(graph, np.full(6, 0.25)), graph.group(0))
