"""The subset dynamic program of Dreyfus and Wagner, on a few groups that are chosen one at a time.

The root counts as one of the terminals. The table's last row therefore gives, for every node, the cheapest tree that
has it, the root and the chosen groups. That row bounds the whole problem, shows which group would raise the bound
most, and rules out each node whose tree is no cheaper than the best cover. The graph shrinks as the table grows.
"""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.planning.steiner.graph import Graph, filled, lowest_bit, spread, sweep_steps
from uav_swarm_core.planning.steiner.search import PRECISION, STEPS_AT_ONCE, Search

LARGEST_TABLE = 50_000_000  # entries of 8 bytes


class Subsets:
    """A lower bound that rises as more groups are taken into the program."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._terminals = [search.graph.names[[search.graph.root]]]  # by the instance's numbers
        self._exhausted = False
        self._live = 1.0  # the share of the last table that was not cut short
        self.bound = 0.0

    @property
    def steps(self) -> float:
        """The work of the next round, which is infinite if there can be none."""
        graph, count = self._search.graph, len(self._terminals)
        if self._exhausted or graph.size << count > LARGEST_TABLE:
            return math.inf
        row = graph.size * (10 + count) + self._live * sweep_steps(graph)
        return float(50_000 + 2**count * row + 3**count * (3 + graph.size / 8))

    def advance(self) -> None:
        """Solve for the chosen groups, and choose another."""
        search, graph, ceiling = self._search, self._search.graph, self._search.ceiling
        terminals = np.array([search.among(each) for each in self._terminals])
        table, steps = np.empty((2 ** len(terminals), graph.size)), self.steps
        rows_at_once = math.ceil(len(table) * STEPS_AT_ONCE / steps)
        for first in range(0, len(table), rows_at_once):
            if first and search.budget.seconds <= 0:
                return
            _fill(graph, terminals, table, ceiling, first, min(first + rows_at_once, len(table)))
        self._live = float(np.isfinite(table[1 :: 1 + 2 * (len(table) // 128)]).mean())
        search.budget.spend(self.steps)
        trees = table[-1]
        with_group = np.minimum.reduceat(trees[graph.members], graph.member_starts[:-1])
        dearest = int(with_group.argmax())
        self.bound = float(with_group[dearest])
        search.raise_bound(self.bound)
        if search.proven:
            return
        group = graph.group(dearest)
        search.offer(_tree(graph, terminals, table, ceiling, int(group[trees[group].argmin()])))
        if search.proven:
            return
        if with_group[dearest] <= trees[graph.root] * (1 + PRECISION):
            # No single group raises the bound, so take one that the present tree misses.
            chosen = _tree(graph, terminals, table, ceiling, graph.root)
            missed = np.flatnonzero(~np.logical_or.reduceat(chosen[graph.members], graph.member_starts[:-1]))
            if not len(missed):
                search.offer(chosen)
                self._exhausted = True
                return
            means = np.add.reduceat(np.minimum(trees, search.cost)[graph.members], graph.member_starts[:-1])
            group = graph.group(missed[(means / np.diff(graph.member_starts))[missed].argmax()])
        self._terminals.append(graph.names[group])
        kept = trees <= search.ceiling
        if not kept.all():
            search.keep(kept)


@leaf
def _limit(graph: Graph, table: Floats, subset: int, ceiling: float, limits: Floats) -> None:
    """Set the most that each node's tree may cost, given that the other terminals must be joined to it too."""
    rest = (len(table) - 1) ^ subset if subset & (subset - 1) else 0
    for node in range(len(limits)):
        limits[node] = ceiling
    while rest:
        # Until the row of all the others is filled, go by each alone. A row for some of them may have been cut short.
        part = rest if rest < subset and rest | subset == len(table) - 1 else rest & -rest
        for node in range(len(limits)):
            limit = ceiling + graph.costs[node] - table[part, node]
            limits[node] = limit if limit < limits[node] else limits[node]
        rest ^= part


@kernel
def _row(graph: Graph, terminals: Bools, table: Floats, ceiling: float, subset: int, before: Ints) -> Floats:
    """Return the cost of the cheapest tree that has each node and the terminals of a subset."""
    size, lowest = len(graph.costs), subset & -subset
    row, limits = filled(size, math.inf), np.empty(size)
    part = others = subset ^ lowest
    while part:
        one, other = table[part], table[subset ^ part]
        for node in range(size):
            both = one[node] + other[node]
            row[node] = both if both < row[node] else row[node]
        part = (part - 1) & others
    _limit(graph, table, subset, ceiling, limits)
    for node in range(size):
        if others:
            row[node] -= graph.costs[node]
        elif terminals[lowest_bit(subset), node]:
            row[node] = graph.costs[node]
        if row[node] > limits[node]:
            row[node] = math.inf
    spread(graph, graph.costs, row, limits, np.empty(0), before)
    return row


@kernel
def _fill(graph: Graph, terminals: Bools, table: Floats, ceiling: float, first: int, end: int) -> None:
    before = np.empty(len(graph.costs), np.int64)
    for index in range(-len(terminals) if first == 0 else first, end):
        subset = 1 << (-index - 1) if index < 0 else index  # single terminals first
        if index < 0 or subset & (subset - 1):
            row = _row(graph, terminals, table, ceiling, subset, before)
            for node in range(len(row)):
                table[subset, node] = row[node]


@kernel
def _tree(graph: Graph, terminals: Bools, table: Floats, ceiling: float, top: int) -> Bools:
    """Return the nodes of the tree that the table's last row prices at `top`."""
    chosen, before = np.zeros(len(graph.costs), np.bool_), np.empty(len(graph.costs), np.int64)
    subsets, nodes, count = np.empty(len(terminals), np.int64), np.empty(len(terminals), np.int64), 1
    subsets[0], nodes[0] = len(table) - 1, top
    while count:
        count -= 1
        subset, node = subsets[count], nodes[count]
        _row(graph, terminals, table, ceiling, subset, before)
        chosen[node] = True
        while before[node] >= 0:
            node = before[node]
            chosen[node] = True
        best = part = others = subset & (subset - 1)
        while part:
            if table[part, node] + table[subset ^ part, node] < table[best, node] + table[subset ^ best, node]:
                best = part
            part = (part - 1) & others
        if others:
            subsets[count], subsets[count + 1], nodes[count], nodes[count + 1] = best, subset ^ best, node, node
            count += 2
    return chosen
