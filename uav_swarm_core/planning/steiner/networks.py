"""The solver, for networkx graphs."""

import math
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.instance import Cover, Instance
from uav_swarm_core.planning.steiner.solve import solve_within
from uav_swarm_core.planning.steiner.warm_up import warm_up

Node = TypeVar("Node", bound=Hashable)


def connected_cover(
    graph: Any, root: Node, groups: Iterable[Iterable[Node]], time_limit: float | None = None
) -> Cover[Node]:
    """Return the cheapest connected set of nodes that has `root` and a node of each group.

    A node costs its attribute `cost`, or 1, and the root's cost counts. With a `time_limit`, in seconds, the answer is
    the best found by then: `.bound` is a cost that no cover beats, and `.optimal` tells whether `.cost` is proven.
    The problem is NP-hard, so give a limit if there are more than about 15 groups.

    >>> import networkx
    >>> cover = connected_cover(networkx.cycle_graph(8), 0, [{2}, {5, 7}])
    >>> sorted(cover.nodes), cover.cost, cover.optimal
    ([0, 1, 2, 7], 4.0, True)

    Raises:
        ValueError: the graph is directed, a node is not in it, or a cost is not a finite number of 0 or more.
        Uncoverable: a group is empty or cut off from the root. Its `empty` and `cut_off` give their indices.
    """
    if graph.is_directed():
        raise ValueError("The graph is directed. Pass graph.to_undirected().")
    warm_up()  # the limit is for solving, not for compiling
    budget, nodes = Budget(time_limit), list(graph)
    numbers = {node: number for number, node in enumerate(nodes)}

    def number_of(node: Node, role: str) -> int:
        if node not in graph:
            raise ValueError(f"{node!r}, {role}, is not a node of the graph.")
        return numbers[node]

    members = []
    for index, group in enumerate(groups):
        if not isinstance(group, Iterable):
            raise ValueError(f"Group {index} is {group!r}. Make it a collection of nodes, such as [{group!r}].")
        members.append(np.array([number_of(node, f"in group {index}") for node in group], np.int64))
    costs = np.array([_checked(node, cost) for node, cost in graph.nodes(data="cost", default=1)])
    if sum(costs.tolist()) > 1e300:
        raise ValueError("The costs are too large to add up. Scale them down.")
    rows = [sorted(numbers[other] for other in graph.adj[node]) for node in nodes]
    starts, ends = np.cumsum([0, *map(len, rows)]), np.array([other for row in rows for other in row], np.int64)
    instance = Instance(starts, ends, costs, number_of(root, "the root"), members)
    cover = solve_within(instance, budget)
    return Cover(frozenset(nodes[number] for number in cover.nodes), cover.cost, cover.bound, cover.optimal)


def _checked(node: Hashable, cost: Any) -> float:
    if not isinstance(cost, Real) or not 0 <= float(cost) < math.inf:
        raise ValueError(f"Node {node!r} costs {cost!r}. Make every cost a finite number of 0 or more.")
    return float(cost)
