"""The solver's own form of an instance, and the two walks over it.

Neighbours are packed 64 to a word. Costs lie on nodes, so the first path to touch a node is its cheapest, and a walk
can skip a whole word of touched neighbours at once. A site with 500 links then costs about 25 steps.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.planning.steiner.instance import Instance, Uncoverable


class Graph(NamedTuple):
    """Nodes with costs, their packed neighbours, and the groups that a tree must touch."""

    starts: Ints  # [node]: its first pack of neighbours
    words: Ints  # [pack]: their number // 64
    bits: Ints  # [pack]: a bit for each, at its number % 64
    costs: Floats  # [node]: 0 for the root
    root: int
    member_starts: Ints  # [group]: its first member
    members: Ints  # ascending in each group
    group_starts: Ints  # [node]: its first group
    groups: Ints  # ascending for each node
    names: Ints  # [node]: its number in the instance

    @property
    def size(self) -> int:
        return len(self.costs)

    @property
    def group_count(self) -> int:
        return len(self.member_starts) - 1

    def group(self, index: int) -> Ints:
        return self.members[self.member_starts[index] : self.member_starts[index + 1]]


def pack(instance: Instance) -> Graph:
    """Pack an instance.

    Raises:
        Uncoverable: it has no cover.
    """
    costs, root = np.array(instance.costs, np.float64), int(instance.root)
    costs[root] = 0.0
    sizes = np.array([0, *map(len, instance.groups)], np.int64)
    members = np.concatenate([np.zeros(0, np.int64), *instance.groups], dtype=np.int64, casting="unsafe")
    by_node = transpose(sizes.cumsum(), members, len(costs))
    packs = _packs(np.ascontiguousarray(instance.starts, np.int64), np.ascontiguousarray(instance.ends, np.int64))
    graph = Graph(*packs, costs, root, *transpose(*by_node, len(sizes) - 1), *by_node, np.arange(len(costs)))
    missed = groups_missed(graph, joined(graph, np.ones(graph.size, np.bool_)))
    if missed.any():
        empty = sizes[1:] == 0
        raise Uncoverable(np.flatnonzero(empty).tolist(), np.flatnonzero(missed & ~empty).tolist())
    return graph


@leaf
def lowest_bit(bits: int) -> int:
    return trailing_zeros(bits)  # type: ignore[no-any-return]


@leaf
def sweep_steps(graph: Graph) -> int:
    """Return the work of one `spread` over the whole graph."""
    return 300 + 100 * len(graph.costs) + 2 * len(graph.words)


@kernel
def _packs(starts: Ints, ends: Ints) -> tuple[Ints, Ints, Ints]:
    firsts, words, bits = np.zeros(len(starts), np.int64), np.empty(len(ends), np.int64), np.empty(len(ends), np.int64)
    count = 0
    for node in range(len(starts) - 1):
        for edge in range(starts[node], starts[node + 1]):
            other = ends[edge]
            if other != node:
                if count == firsts[node] or words[count - 1] != other >> 6:
                    words[count], bits[count] = other >> 6, 0
                    count += 1
                bits[count - 1] |= 1 << (other & 63)
        firsts[node + 1] = count
    return firsts, words[:count].copy(), bits[:count].copy()


@kernel
def transpose(starts: Ints, entries: Ints, columns: int) -> tuple[Ints, Ints]:
    """Turn compressed rows into compressed columns, ascending and without repeats."""
    firsts, filled = np.zeros(columns + 1, np.int64), np.zeros(columns, np.int64)
    for row in range(len(starts) - 1):
        for column in entries[starts[row] : starts[row + 1]]:
            if filled[column] <= row:
                filled[column] = row + 1
                firsts[column + 1] += 1
    for column in range(columns):
        firsts[column + 1] += firsts[column]
        filled[column] = firsts[column]
    rows = np.empty(firsts[columns], np.int64)
    for row in range(len(starts) - 1):
        for column in entries[starts[row] : starts[row + 1]]:
            if filled[column] == firsts[column] or rows[filled[column] - 1] != row:
                rows[filled[column]] = row
                filled[column] += 1
    return firsts, rows


@kernel
def as_words(chosen: Bools) -> Ints:
    words = np.zeros(len(chosen) // 64 + 1, np.int64)
    for node in range(len(chosen)):
        if chosen[node]:
            words[node >> 6] |= 1 << (node & 63)
    return words


@kernel
def flood(graph: Graph, seeds: Ints, passable: Bools) -> Ints:
    """Return the seeds and every node next to a passable one that is returned, in breadth-first order."""
    touched, queue, count = np.zeros(len(passable) // 64 + 1, np.int64), np.empty(len(passable), np.int64), 0
    for node in seeds:
        touched[node >> 6] |= 1 << (node & 63)
        queue[count] = node
        count += 1
    head = 0
    while head < count:
        node = queue[head]
        head += 1
        if passable[node]:
            for k in range(graph.starts[node], graph.starts[node + 1]):
                word = graph.words[k]
                new = graph.bits[k] & ~touched[word]
                touched[word] |= new
                while new:
                    bit = lowest_bit(new)
                    new ^= 1 << bit
                    queue[count] = 64 * word + bit
                    count += 1
    return queue[:count]


@kernel
def only(node: int) -> Ints:
    nodes = np.empty(1, np.int64)
    nodes[0] = node
    return nodes


@kernel
def joined(graph: Graph, chosen: Bools) -> Bools:
    """Return the chosen nodes that chosen nodes join to the root."""
    reached = np.zeros(len(chosen), np.bool_)
    for node in flood(graph, only(graph.root), chosen):
        reached[node] = chosen[node]
    return reached


@kernel
def groups_missed(graph: Graph, chosen: Bools) -> Bools:
    missed = np.ones(len(graph.member_starts) - 1, np.bool_)
    for node in range(len(chosen)):
        if chosen[node]:
            for k in range(graph.group_starts[node], graph.group_starts[node + 1]):
                missed[graph.groups[k]] = False
    return missed


@leaf
def _sink(keys: Floats, nodes: Ints, count: int, at: int, key: float, node: int) -> None:
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += child + 1 < count and keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], nodes[at], at = keys[child], nodes[child], child
    keys[at], nodes[at] = key, node


@kernel
def spread(graph: Graph, weights: Floats, paths: Floats, limits: Floats, gains: Floats, before: Ints) -> int:
    """Lower `paths`, which is finite at the sources, to each node's cheapest path from one: Dijkstra on node weights.

    No path is taken above its node's limit. `before` receives each node's predecessor, or -1. If there are `gains`,
    stop at the node with the least cost for its gain and return it.
    """
    size = len(paths)
    keys, nodes, count = np.empty(2 * size), np.empty(2 * size, np.int64), 0
    touched, untouched = np.zeros(size // 64 + 1, np.int64), size
    best, best_ratio, most_gain = -1, math.inf, 0.0
    for gain in gains:
        most_gain = max(most_gain, gain)
    for node in range(size):
        before[node] = -1
        if paths[node] < math.inf:
            keys[count], nodes[count] = paths[node], node
            count += 1
    for at in range(count // 2 - 1, -1, -1):
        _sink(keys, nodes, count, at, keys[at], nodes[at])
    while count and untouched:
        key, node = keys[0], nodes[0]
        count -= 1
        _sink(keys, nodes, count, 0, keys[count], nodes[count])
        if best >= 0 and key >= best_ratio * most_gain:
            break
        if key > paths[node]:
            continue
        for k in range(graph.starts[node], graph.starts[node + 1]):
            word = graph.words[k]
            new = graph.bits[k] & ~touched[word]
            touched[word] |= new
            while new:
                bit = lowest_bit(new)
                new ^= 1 << bit
                other = 64 * word + bit
                untouched -= 1
                cost = key + weights[other]
                if cost < paths[other] and cost <= limits[other]:
                    paths[other], before[other] = cost, node
                    if most_gain > 0 and gains[other] > 0 and cost < best_ratio * gains[other]:
                        best, best_ratio = other, cost / gains[other]
                    at = count
                    count += 1
                    while at and keys[(at - 1) >> 1] > cost:
                        keys[at], nodes[at], at = keys[(at - 1) >> 1], nodes[(at - 1) >> 1], (at - 1) >> 1
                    keys[at], nodes[at] = cost, other
    return best


@kernel
def filled(size: int, value: float) -> Floats:
    values = np.empty(size)
    for k in range(size):
        values[k] = value
    return values


@kernel
def paths_from(graph: Graph, weights: Floats, sources: Ints, before: Ints) -> Floats:
    """Return the cost of each node's cheapest path from a source, with both of its ends."""
    paths = filled(len(weights), math.inf)
    for node in sources:
        paths[node] = weights[node]
    spread(graph, weights, paths, filled(len(weights), math.inf), np.empty(0), before)
    return paths
