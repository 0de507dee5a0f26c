"""The integer program that asks for a node of every separator, with rows added as they are found to be broken."""

import numpy as np
from scipy.sparse import csr_matrix, diags, vstack

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.graph import Graph
from uav_swarm_core.planning.steiner.program import Program
from uav_swarm_core.planning.steiner.search import Search
from uav_swarm_core.planning.steiner.separators import flow_network, thin_separators

SCALED_COST = 1e4  # of the best cover; HiGHS's tolerances are absolute
IDLE_ROUNDS = 4  # after which a row leaves the linear program
LARGEST_INTEGER_PROGRAM = 1_000_000  # entries; beyond it HiGHS's presolve overruns its time limit


class Cuts:
    """Keeps its rows from turn to turn, by the instance's numbers, since the graph shrinks in between."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._rows: csr_matrix | None = None
        self._relaxed = False

    def advance(self, seconds: float) -> None:
        """Tighten the linear relaxation, and once that stops paying, solve integer programs."""
        search = self._search
        turn = Budget(min(seconds, search.budget.seconds))
        if self._rows is None:
            groups = [search.graph.names[search.graph.group(k)] for k in range(search.graph.group_count)]
            self._rows = _matrix(groups + search.separators, search.full_size)
        while turn.seconds > 0 and not search.proven:
            if self._relaxed and self._rows.nnz < LARGEST_INTEGER_PROGRAM:
                self._branch(turn)
            elif not self._relax(turn):
                break

    def _relax(self, turn: Budget) -> bool:
        """Add rows until none is broken. Tell whether it is worth going on."""
        search, graph = self._search, self._search.graph
        assert self._rows is not None
        rows, scale = self._rows[:, graph.names], SCALED_COST / search.cost
        program = Program(graph.costs * scale, np.ones(graph.size))
        program.require(rows, lower=1)
        idle, bounds, left = np.zeros(rows.shape[0], np.int64), [0.0], graph.costs
        while turn.seconds > 0 and not search.proven:
            solution = program.solve(turn.seconds)
            if solution.values is None or not solution.finished:
                self._relaxed = solution.finished
                break
            # Worked out here from the duals, the bound does not rest on the solver's tolerances.
            duals = np.maximum(solution.duals, 0) / scale
            left = graph.costs - rows.T @ duals
            bounds.append(float(duals.sum() + np.minimum(left, 0).sum()))
            search.raise_bound(bounds[-1])
            if len(bounds) % 4 == 0:
                search.offer(solution.values > 0.3)
            new = _broken(graph, solution.values, turn)
            stalled = len(bounds) > 8 and bounds[-1] - bounds[-6] < 0.02 * (search.ceiling - bounds[-1])
            if turn.seconds > 0 and (stalled or not new.shape[0]):
                self._relaxed = True
                break
            idle = np.where(rows @ solution.values > 1.01, idle + 1, 0)
            program.drop(idle > IDLE_ROUNDS)
            program.require(new, lower=1)
            rows = vstack([rows[idle <= IDLE_ROUNDS], new], format="csr")
            idle = np.concatenate([idle[idle <= IDLE_ROUNDS], np.zeros(new.shape[0], np.int64)])
        self._rows = self._named(rows)
        search.use_duals(bounds[-1], np.maximum(left, 0))
        return self._relaxed and rows.nnz < LARGEST_INTEGER_PROGRAM

    def _branch(self, turn: Budget) -> None:
        """Solve the integer program on the rows so far, and add those that its solutions break."""
        search, graph = self._search, self._search.graph
        assert self._rows is not None
        scale = 1.0 if search.is_whole else SCALED_COST / search.cost
        program = Program(graph.costs * scale, np.ones(graph.size), np.ones(graph.size, np.bool_))
        groups = [graph.group(k) for k in range(graph.group_count)]
        program.require(vstack([self._rows[:, graph.names], _matrix(groups, graph.size)]), lower=1)
        program.require(np.eye(1, graph.size, graph.root), lower=1)
        program.require(graph.costs[None] * scale, upper=search.ceiling * scale)
        if search.most_nodes is not None:
            program.require(np.ones((1, graph.size)), upper=search.most_nodes)
        if 64 * len(graph.words) < 10 * LARGEST_INTEGER_PROGRAM:
            program.require(_neighbour_rows(graph), lower=0)
        solution = program.solve(turn.seconds)
        search.raise_bound(solution.bound / scale)
        if solution.values is None:
            return
        for values in [*program.incumbents()[-6:-1], solution.values]:
            new = _broken(graph, values.round(), search.budget)
            self._rows = vstack([self._rows, self._named(new)], format="csr")
            search.offer(values > 0.5)
        if solution.finished and not new.shape[0] and search.budget.seconds > 0:
            search.raise_bound(search.cost)  # the optimum of a relaxation is a cover

    def _named(self, rows: csr_matrix) -> csr_matrix:
        shape = rows.shape[0], self._search.full_size
        return csr_matrix((rows.data, self._search.graph.names[rows.indices], rows.indptr), shape)


def _matrix(rows: list[Ints], columns: int) -> csr_matrix:
    entries = np.concatenate([np.zeros(0, np.int64), *rows])
    return csr_matrix((np.ones(len(entries)), entries, np.cumsum([0, *map(len, rows)])), (len(rows), columns))


def _broken(graph: Graph, shares: Floats, budget: Budget) -> csr_matrix:
    shares = shares.copy()
    shares[graph.root] = 1.0
    network, found = flow_network(graph, shares), {}
    for group in range(graph.group_count):
        if budget.seconds <= 0:
            break
        for nodes in thin_separators(graph, *network, graph.group(group)):
            if len(nodes):
                nodes.sort()
                found[nodes.tobytes()] = nodes
    return _matrix(list(found.values()), graph.size)


def _neighbour_rows(graph: Graph) -> csr_matrix:
    """In a minimal cover every node but the root has a neighbour, and one that is in no group has two."""
    packs, bits = np.nonzero(np.unpackbits(graph.bits.astype("<i8").view(np.uint8), bitorder="little").reshape(-1, 64))
    nodes = np.repeat(np.arange(graph.size), np.diff(graph.starts))[packs]
    adjacent = csr_matrix((np.ones(len(packs)), (nodes, 64 * graph.words[packs] + bits)), (graph.size, graph.size))
    needed = np.where(np.diff(graph.group_starts) > 0, 1.0, 2.0)
    needed[graph.root] = 0
    return adjacent - diags(needed)
