"""Finding sets of nodes that separate a group from the root, yet of which a fractional cover takes less than one."""

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel
from uav_swarm_core.planning.steiner.graph import Graph, as_words, flood, lowest_bit, only

TRACE = 1e-6  # a smaller share of a node is none
ENOUGH = 0.999  # a separator of which this much is taken is not worth a row


@kernel
def flow_network(graph: Graph, shares: Floats) -> tuple[Ints, Ints, Floats]:
    """Return the arcs among the nodes that are taken: each vertex's last, each arc's next and head, and capacities.

    Node v is the vertices 2v and 2v + 1, joined by an arc of its share. Arc a ^ 1 is the reverse of arc a.
    """
    taken = np.zeros(len(shares), np.bool_)
    for node in range(len(shares)):
        taken[node] = shares[node] > TRACE
    alive, most = as_words(taken), 0
    for node in range(len(shares)):
        if taken[node]:
            most += 2
            for k in range(graph.starts[node], graph.starts[node + 1]):
                bits = graph.bits[k] & alive[graph.words[k]]
                while bits:
                    bits ^= 1 << lowest_bit(bits)
                    most += 2
    lasts, arcs, capacities = np.zeros(2 * len(shares), np.int64), np.empty((most + 2, 2), np.int64), np.zeros(most + 2)
    count = 2  # so that 0 can end a list
    for node in range(len(shares)):
        if taken[node]:
            capacities[count] = shares[node]
            count = _add_arc(lasts, arcs, count, 2 * node, 2 * node + 1)
            for k in range(graph.starts[node], graph.starts[node + 1]):
                bits = graph.bits[k] & alive[graph.words[k]]
                while bits:
                    bit = lowest_bit(bits)
                    bits ^= 1 << bit
                    capacities[count] = 2.0
                    count = _add_arc(lasts, arcs, count, 2 * node + 1, 2 * (64 * graph.words[k] + bit))
    return lasts, arcs, capacities


@kernel
def _add_arc(lasts: Ints, arcs: Ints, count: int, tail: int, head: int) -> int:
    arcs[count, 0], arcs[count, 1], arcs[count + 1, 0], arcs[count + 1, 1] = lasts[tail], head, lasts[head], tail
    lasts[tail], lasts[head] = count, count + 1
    return count + 2


@kernel
def _reach(lasts: Ints, arcs: Ints, room: Floats, seeds: Ints, backward: int, goals: Bools) -> tuple[Ints, int]:
    """Search along arcs with room. Return the arc into each vertex reached (1 at a seed), and the goal met or -1."""
    via, queue, count, head = np.zeros(len(lasts), np.int64), np.empty(len(lasts), np.int64), 0, 0
    for node in seeds:
        via[2 * node + 1], queue[count] = 1, 2 * node + 1
        count += 1
    while head < count:
        vertex = queue[head]
        head += 1
        if vertex & 1 and goals[vertex >> 1]:
            return via, vertex
        arc = lasts[vertex]
        while arc:
            if not via[arcs[arc, 1]] and room[arc ^ backward] > TRACE:
                via[arcs[arc, 1]], queue[count] = arc, arcs[arc, 1]
                count += 1
            arc = arcs[arc, 0]
    return via, -1


@kernel
def _minimal(graph: Graph, group: Ints, passable: Bools) -> Ints:
    """Return as few of the nodes that are not passable as still separate the group from the root."""
    beyond = np.ones(len(passable), np.bool_)
    for node in flood(graph, only(graph.root), passable):
        beyond[node] = passable[node]
    found, count = flood(graph, group, beyond), 0
    for node in found:
        if not beyond[node]:
            found[count] = node
            count += 1
    return found[:count].copy()


@kernel
def thin_separators(graph: Graph, lasts: Ints, arcs: Ints, capacities: Floats, group: Ints) -> tuple[Ints, Ints]:
    """Return the least separators nearest the root and nearest the group, or empty ones if enough can flow."""
    size, room, flow, root = len(graph.costs), capacities.copy(), 0.0, only(graph.root)
    goals, nowhere = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    for node in group:
        goals[node] = True
    forward, backward = np.int64(0), np.int64(1)
    while True:
        via, end = _reach(lasts, arcs, room, root, forward, goals)  # type: ignore[arg-type]
        if end < 0:
            break
        more, vertex = 1.0, end
        while via[vertex] > 1:
            more, vertex = min(more, room[via[vertex]]), arcs[via[vertex] ^ 1, 1]
        while via[end] > 1:
            room[via[end]] -= more
            room[via[end] ^ 1] += more
            end = arcs[via[end] ^ 1, 1]
        flow += more
        if flow >= ENOUGH:
            return np.empty(0, np.int64), np.empty(0, np.int64)
    back, _ = _reach(lasts, arcs, room, group, backward, nowhere)  # type: ignore[arg-type]
    near_root, near_group, outside = np.empty(size, np.bool_), np.empty(size, np.bool_), np.ones(size, np.bool_)
    for node in range(size):
        near_root[node], near_group[node] = via[2 * node + 1] > 0, back[2 * node] > 0
    for node in flood(graph, group, near_group):
        outside[node] = False
    return _minimal(graph, group, near_root), _minimal(graph, group, outside)
