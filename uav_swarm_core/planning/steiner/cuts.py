"""The integer program that asks for a node of every separator, with rows added as they are found to be broken."""

import math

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
LARGEST_TIMED = 400_000  # entries of an integer program; on a larger one HiGHS's presolve overruns its time limit


class Cuts:
    """Keeps its rows from turn to turn, by the instance's numbers, since the graph shrinks in between."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._rows: csr_matrix | None = None
        self._relaxed_at = math.inf  # the graph's size when the relaxation last came to rest

    def advance(self, seconds: float) -> None:
        """Tighten the linear relaxation, and once that stops paying, solve integer programs."""
        search = self._search
        turn = Budget(min(seconds, search.budget.seconds))
        if self._rows is None:
            self._rows = vstack([self._named(_group_rows(search.graph)), _matrix(search.separators, search.full_size)])
        if search.graph.size < 0.8 * self._relaxed_at:
            self._relax(turn)
        if self._relaxed_at < math.inf and (self._rows.nnz < LARGEST_TIMED or search.budget.seconds == math.inf):
            while turn.seconds > 0 and not search.proven and self._branch(turn):
                pass

    def _relax(self, turn: Budget) -> None:
        """Add rows until none is broken, or they hardly raise the bound."""
        search, graph = self._search, self._search.graph
        assert self._rows is not None
        rows, scale = self._rows[:, graph.names], SCALED_COST / search.cost
        program = Program(graph.costs * scale, np.ones(graph.size))
        program.require(rows, lower=1)
        idle, bounds, left = np.zeros(rows.shape[0], np.int64), [0.0], graph.costs
        while turn.seconds > 0 and not search.proven:
            solution = program.solve(turn.seconds)
            if solution.values is None or not solution.finished:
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
                self._relaxed_at = graph.size
                break
            idle = np.where(rows @ solution.values > 1.01, idle + 1, 0)
            program.drop(idle > IDLE_ROUNDS)
            program.require(new, lower=1)
            rows = vstack([rows[idle <= IDLE_ROUNDS], new], format="csr")
            idle = np.concatenate([idle[idle <= IDLE_ROUNDS], np.zeros(new.shape[0], np.int64)])
        self._rows = self._named(rows)
        search.use_duals(bounds[-1], np.maximum(left, 0))

    def _branch(self, turn: Budget) -> bool:
        """Solve the integer program on the rows so far, and add those that its solutions break. Tell if it finished."""
        search, graph = self._search, self._search.graph
        assert self._rows is not None
        scale = 1.0 if search.is_whole else SCALED_COST / search.cost
        program = Program(graph.costs * scale, np.ones(graph.size), np.ones(graph.size, np.bool_))
        program.require(vstack([self._rows[:, graph.names], _group_rows(graph)]), lower=1)
        program.require(np.eye(1, graph.size, graph.root), lower=1)
        program.require(graph.costs[None] * scale, upper=search.ceiling * scale)
        if search.most_nodes is not None:
            program.require(np.ones((1, graph.size)), upper=search.most_nodes)
        if 10 * len(graph.words) < LARGEST_TIMED:
            program.require(_neighbour_rows(graph), lower=0)
        solution = program.solve(turn.seconds)
        search.raise_bound(solution.bound / scale)
        if solution.values is None:
            return solution.finished
        for values in [*program.incumbents()[-6:-1], solution.values]:
            new = _broken(graph, values.round(), search.budget)
            self._rows = vstack([self._rows, self._named(new)], format="csr")
            search.offer(values > 0.5)
        if solution.finished and not new.shape[0] and search.budget.seconds > 0:
            search.raise_bound(search.cost)  # the optimum of a relaxation is a cover
        return solution.finished

    def _named(self, rows: csr_matrix) -> csr_matrix:
        shape = rows.shape[0], self._search.full_size
        return csr_matrix((rows.data, self._search.graph.names[rows.indices], rows.indptr), shape)


def _matrix(rows: list[Ints], columns: int) -> csr_matrix:
    entries = np.concatenate([np.zeros(0, np.int64), *rows])
    return csr_matrix((np.ones(len(entries)), entries, np.cumsum([0, *map(len, rows)])), (len(rows), columns))


def _group_rows(graph: Graph) -> csr_matrix:
    return csr_matrix(
        (np.ones(len(graph.members)), graph.members, graph.member_starts), (graph.group_count, graph.size)
    )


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
