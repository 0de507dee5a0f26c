"""A quick lower bound, by dual ascent on the sets of nodes that separate a group from the root."""

import math

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.planning.steiner.graph import Graph, flood

MOST_KEPT = 2_000_000  # nodes in all the separators that are returned


@kernel
def ascend(graph: Graph, most_steps: float) -> tuple[float, Floats, Ints, Ints, int]:
    """Return a bound, what it leaves of each node's cost, the separators used (as compressed rows) and the steps.

    Every cover has a node of each separator, so the same amount can be taken from all of its nodes and added to the
    bound. The smallest separator goes first, since it uses up the least (Wong 1984, here on nodes).
    """
    size, count = len(graph.costs), len(graph.member_starts) - 1
    left, free, widths = graph.costs.copy(), np.zeros(size, np.bool_), np.zeros(count)
    for node in range(size):
        free[node] = left[node] == 0
    starts, kept, rows = np.zeros(size + 1, np.int64), np.empty(min(MOST_KEPT, size * size), np.int64), 0
    bound, steps, packs_each = 0.0, 0, len(graph.words) // size + 5
    while count and steps < most_steps:
        group = 0
        for other in range(count):
            group = other if widths[other] < widths[group] else group
        if widths[group] == math.inf:
            break
        near = flood(graph, graph.members[graph.member_starts[group] : graph.member_starts[group + 1]], free)
        width, least, at_root = 0, math.inf, False
        for node in near:
            at_root |= node == graph.root
            if not free[node]:
                width, least = width + 1, min(least, left[node])
        steps += 200 + count + 6 * width + 2 * packs_each * (len(near) - width)
        was_narrowest = width <= 1.2 * widths[group]
        widths[group] = math.inf if at_root else width
        if was_narrowest and not at_root:
            bound += least
            end = starts[rows]
            fits = end + width <= len(kept)
            for node in near:
                if not free[node]:
                    left[node] -= least
                    free[node] = left[node] <= 0
                    if fits:
                        kept[end] = node
                        end += 1
            rows += fits
            starts[rows] = end
    return bound, left, starts[: rows + 1], kept[: starts[rows]], steps
