"""Smaller graphs that still hold a cheapest cover."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.planning.steiner.graph import (
    Graph,
    as_words,
    groups_missed,
    joined,
    lowest_bit,
    only,
    paths_from,
    transpose,
)


def restrict(graph: Graph, kept: Bools) -> Graph | None:
    """Return the part of the kept nodes that is joined to the root, or None if it holds no cover.

    A group that the root is in, or that contains another group, is left out too.
    """
    kept = joined(graph, kept)
    if not kept[graph.root] or groups_missed(graph, kept).any():
        return None
    return _subgraph(graph, kept)


def without_dominated(graph: Graph) -> Graph:
    """Leave out dead ends, and each node for which another is as cheap and has all its groups and neighbours."""
    kept = _undominated(graph)
    return graph if kept.all() else _subgraph(graph, kept)


@kernel
def least_through(graph: Graph, weights: Floats) -> Floats:
    """Return the weight of the lightest way from the root through each node to a group.

    Every node of a minimal cover lies on such a way, so this bounds the weight of those that use it.
    """
    before = np.empty(len(weights), np.int64)
    through = paths_from(graph, weights, only(graph.root), before)
    onward = paths_from(graph, weights, graph.members, before)
    for node in range(len(weights)):
        through[node] += onward[node] - weights[node]
    through[graph.root] = 0.0
    return through


@leaf
def _is_within(entries: Ints, starts: Ints, row: int, other: int) -> bool:
    at, end = starts[other], starts[other + 1]
    if end - at < starts[row + 1] - starts[row]:
        return False
    for k in range(starts[row], starts[row + 1]):
        while at < end and entries[at] < entries[k]:
            at += 1
        if at == end or entries[at] != entries[k]:
            return False
    return True


@kernel
def _subgraph(graph: Graph, kept: Bools) -> Graph:
    number, size = np.empty(len(kept), np.int64), 0
    for node in range(len(kept)):
        number[node] = size
        size += kept[node]
    alive, costs, names = as_words(kept), np.empty(size), np.empty(size, np.int64)
    # Renumbered, a pack's nodes fall into two words at most.
    words, bits = np.empty(2 * len(graph.words), np.int64), np.empty(2 * len(graph.words), np.int64)
    starts, count = np.zeros(size + 1, np.int64), 0
    for node in range(len(kept)):
        if kept[node]:
            new = number[node]
            costs[new], names[new] = graph.costs[node], graph.names[node]
            for k in range(graph.starts[node], graph.starts[node + 1]):
                left = graph.bits[k] & alive[graph.words[k]]
                while left:
                    bit = lowest_bit(left)
                    left ^= 1 << bit
                    other = number[64 * graph.words[k] + bit]
                    if count == starts[new] or words[count - 1] != other >> 6:
                        words[count], bits[count] = other >> 6, 0
                        count += 1
                    bits[count - 1] |= 1 << (other & 63)
            starts[new + 1] = count
    root = number[graph.root]
    member_starts, members = _rows_kept(graph.member_starts, graph.members, kept, number)
    group_starts, groups = transpose(member_starts, members, size)
    needed = _needed_groups(member_starts, members, group_starts, groups, root)
    number, total = np.empty(len(needed), np.int64), 0
    for group in range(len(needed)):
        number[group] = total
        total += needed[group]
    group_starts, groups = _rows_kept(group_starts, groups, needed, number)
    member_starts, members = transpose(group_starts, groups, total)
    words, bits = words[:count].copy(), bits[:count].copy()
    return Graph(starts, words, bits, costs, root, member_starts, members, group_starts, groups, names)


@kernel
def _rows_kept(starts: Ints, entries: Ints, kept: Bools, number: Ints) -> tuple[Ints, Ints]:
    firsts, renumbered, count = np.zeros(len(starts), np.int64), np.empty(len(entries), np.int64), 0
    for row in range(len(starts) - 1):
        for entry in entries[starts[row] : starts[row + 1]]:
            if kept[entry]:
                renumbered[count] = number[entry]
                count += 1
        firsts[row + 1] = count
    return firsts, renumbered[:count]


@kernel
def _needed_groups(member_starts: Ints, members: Ints, group_starts: Ints, groups: Ints, root: int) -> Bools:
    needed = np.ones(len(member_starts) - 1, np.bool_)
    for group in groups[group_starts[root] : group_starts[root + 1]]:
        needed[group] = False
    for group in range(len(needed)):
        if needed[group]:
            first = members[member_starts[group]]
            for other in groups[group_starts[first] : group_starts[first + 1]]:
                if other != group and needed[other] and _is_within(members, member_starts, group, other):
                    needed[other] = False
    return needed


@leaf
def _stands_in(graph: Graph, alive: Ints, other: int, node: int) -> bool:
    if other == node or graph.costs[other] > graph.costs[node] or not alive[other >> 6] >> (other & 63) & 1:
        return False
    at, end = graph.starts[other], graph.starts[other + 1]
    for k in range(graph.starts[node], graph.starts[node + 1]):
        word = graph.words[k]
        wanted = graph.bits[k] & alive[word] & ~(1 << (other & 63) if word == other >> 6 else 0)
        while at < end and graph.words[at] < word:
            at += 1
        if wanted and (at == end or graph.words[at] != word or wanted & ~graph.bits[at]):
            return False
    return _is_within(graph.groups, graph.group_starts, node, other)


@leaf
def _is_dominated(graph: Graph, alive: Ints, node: int) -> bool:
    if graph.group_starts[node] < graph.group_starts[node + 1]:
        group = graph.groups[graph.group_starts[node]]
        for k in range(graph.member_starts[group], graph.member_starts[group + 1]):
            if _stands_in(graph, alive, graph.members[k], node):
                return True
        return False
    neighbour, several = -1, False
    for k in range(graph.starts[node], graph.starts[node + 1]):
        bits = graph.bits[k] & alive[graph.words[k]]
        if bits:
            several = neighbour >= 0 or bits != 1 << lowest_bit(bits)
            neighbour = 64 * graph.words[k] + lowest_bit(bits)
    if not several or _stands_in(graph, alive, neighbour, node):
        return True
    for k in range(graph.starts[neighbour], graph.starts[neighbour + 1]):
        bits = graph.bits[k]
        while bits:
            bit = lowest_bit(bits)
            bits ^= 1 << bit
            if _stands_in(graph, alive, 64 * graph.words[k] + bit, node):
                return True
    return False


@kernel
def _undominated(graph: Graph) -> Bools:
    kept = np.ones(len(graph.costs), np.bool_)
    alive = as_words(kept)
    for node in range(len(kept) - 1, -1, -1):
        if node != graph.root and _is_dominated(graph, alive, node):
            kept[node] = False
            alive[node >> 6] ^= 1 << (node & 63)
    return kept
