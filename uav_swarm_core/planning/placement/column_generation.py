"""The column generation of Caillouet, Giroire and Razafindralambo (2018).

A column is a linked set of sites in one slot. The master program mixes columns so that every target is seen, and its
duals price the sites. The pricing program finds the cheapest set for a slot at those prices, by a flow from the base to
each target. Every set that it finds becomes a column in all slots.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, bmat, csr_matrix, diags, eye, hstack, identity, kron

from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.planning.placement.flows import Infeasible, OutOfTime, linked_part, network_of, time_share
from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.instance import Cover, Instance
from uav_swarm_core.planning.steiner.program import Program, Solution

TOLERANCE = 1e-6


class Columns(NamedTuple):
    """The figures of the paper's Table I."""

    generated: int  # sets of sites
    lp_bound: float
    integer: float  # the master's optimum in whole columns; infinite if they hold no plan
    seconds: float  # until both were known

    @property
    def gap(self) -> float:
        return max(0.0, self.integer / self.lp_bound - 1) if self.lp_bound > 0 else math.inf if self.integer else 0.0


def column_generation(
    slots: Sequence[Instance], most_nodes: int | None, budget: Budget, *, smooth: bool
) -> tuple[list[Cover[int]], Columns]:
    """Return a cover for each slot, which must differ only in their groups, and the paper's figures.

    `smooth` adds the largest change of cost between slots to the objective. The paper's method can end with a gap, so
    any slot that is not proven by then is priced once more, at its true costs.

    Raises:
        Infeasible: a slot needs more than `most_nodes`, with the base.
        OutOfTime: a slot has no cover yet.
    """
    began, master, pricing = time.monotonic(), _Master(slots, smooth), _Pricing(slots, most_nodes)
    lp_bound, improving = 0.0, True
    while improving and budget.seconds > 0:
        relaxed = master.solve(budget.seconds)
        if not relaxed.finished:
            break
        improving, bound = False, relaxed.bound
        for slot, (prices, worth) in enumerate(master.prices(relaxed.duals)):
            nodes, least = pricing.cheapest(slot, prices, budget.part(time_share(len(slots) - slot)))
            bound += min(0.0, least - worth)
            if nodes is not None and prices[list(nodes)].sum() < worth - TOLERANCE:
                improving |= master.add(nodes)
        lp_bound = max(lp_bound, bound)
    whole = master.solve(max(budget.seconds, 1.0), whole_up_to=most_nodes or len(slots[0].costs))
    integer = whole.bound if whole.finished else math.inf
    columns = Columns(len(master.sets) - 1, lp_bound, integer, time.monotonic() - began)
    for slot, instance in enumerate(slots):
        nodes, _ = pricing.cheapest(slot, instance.costs, budget.part(time_share(len(slots) - slot)))
        if nodes is not None:
            master.add(nodes)
    return [master.best(slot, most_nodes, pricing.bounds[slot]) for slot in range(len(slots))], columns


class _Master:
    """Columns are slot after slot of all the sets, and last the largest change."""

    def __init__(self, slots: Sequence[Instance], smooth: bool) -> None:
        self._costs, self._slots = slots[0].costs, len(slots)
        everywhere = network_of(slots[0]).sites
        self._seen = [
            _membership([np.unique(each).tolist() for each in slot.groups], len(self._costs)) for slot in slots
        ]
        self._changes = csr_matrix(eye(len(slots), k=1) - eye(len(slots)))[: len(slots) - 1 if smooth else 0]
        self.sets = [frozenset(everywhere.tolist())]

    def add(self, nodes: frozenset[int]) -> bool:
        is_new = nodes not in self.sets
        self.sets += [nodes] * is_new
        return is_new

    def solve(self, seconds: float, whole_up_to: int | None = None) -> Solution:
        sets = _membership([sorted(each) for each in self.sets], len(self._costs))
        costs, count = sets @ self._costs, self._slots * len(self.sets)
        upper, whole = np.full(count + 1, np.inf), None
        if whole_up_to is not None:
            upper[:-1], whole = np.tile(np.diff(sets.indptr) <= whole_up_to, self._slots), np.arange(count + 1) < count
        program = Program(np.append(np.tile(costs, self._slots), 1.0), upper, whole)
        program.require(kron(identity(self._slots), np.ones((1, len(self.sets)))), lower=1, upper=1)
        program.require(block_diag([seen @ sets.T for seen in self._seen]), lower=1)
        for sign in (-1, 1) if self._changes.shape[0] else ():
            program.require(hstack([kron(self._changes, sign * costs[None]), np.ones((self._slots - 1, 1))]), lower=0)
        return program.solve(seconds)

    def prices(self, duals: Floats) -> list[tuple[Floats, float]]:
        """Return for each slot the price of each site, and the price below which a set improves the master."""
        sizes = [self._slots, *(seen.shape[0] for seen in self._seen), self._changes.shape[0]]
        worths, *sightings, rises, falls = np.split(duals, np.cumsum(sizes))
        weights = 1 + self._changes.T @ (rises - falls)
        return [
            (weight * self._costs - seen.T @ sighting, float(worth))
            for weight, seen, sighting, worth in zip(weights, self._seen, sightings, worths, strict=True)
        ]

    def best(self, slot: int, most_nodes: int | None, bound: float) -> Cover[int]:
        sets = _membership([sorted(each) for each in self.sets], len(self._costs))
        usable: Bools = (self._seen[slot] @ sets.T).toarray().all(axis=0)
        usable &= np.diff(sets.indptr) <= (most_nodes or math.inf)
        costs = np.where(usable, sets @ self._costs, math.inf)
        if not usable.any():
            raise OutOfTime("column_generation")
        cost = float(costs.min())
        proven = cost <= bound + TOLERANCE
        return Cover(self.sets[int(costs.argmin())], cost, cost if proven else bound, proven)


class _Pricing:
    """Remembers each slot's answer at its true costs, since the duals often only scale them."""

    def __init__(self, slots: Sequence[Instance], most_nodes: int | None) -> None:
        self._slots, self._most_nodes = slots, most_nodes
        self._known: dict[int, frozenset[int]] = {}
        self.bounds = [0.0] * len(slots)

    def cheapest(self, slot: int, prices: Floats, budget: Budget) -> tuple[frozenset[int] | None, float]:
        """Return the best set found, and a price that none is below."""
        costs = self._slots[slot].costs
        scale = float(prices.sum() / costs.sum()) if costs.any() else 1.0
        if scale < TOLERANCE or not np.allclose(prices, scale * costs, rtol=1e-9, atol=1e-9):
            return self._solve(slot, prices, budget)[:2]
        nodes = self._known.get(slot)
        if nodes is None:
            nodes, least, finished = self._solve(slot, costs, budget)
            self.bounds[slot] = max(self.bounds[slot], least)
            if finished and nodes is not None:
                self._known[slot], self.bounds[slot] = nodes, float(costs[list(nodes)].sum())
        return nodes, scale * self.bounds[slot]

    def _solve(self, slot: int, prices: Floats, budget: Budget) -> tuple[frozenset[int] | None, float, bool]:
        if budget.seconds <= 0:
            return None, -math.inf, False
        network = network_of(self._slots[slot])
        (targets, count), sightings = network.seen.shape, network.seen.nnz
        # A site with a price below zero would be taken even if it had no link, so it must draw flow as a target does.
        paid = (prices[network.sites] < 0).astype(float)
        program = network.program(prices[network.sites], sightings, targets + paid.sum(), self._most_nodes)
        watchers = identity(count, format="csr")[network.seen.indices]
        watched = csr_matrix((np.ones(sightings), np.arange(sightings), network.seen.indptr), (targets, sightings))
        rows = bmat(
            [
                [-diags(paid), (network.heads - network.tails).T, -watchers.T],
                [None, None, watched],
                [-watchers, None, identity(sightings)],
            ],
            format="csr",
        )
        program.require(rows[np.delete(np.arange(count), network.base)], lower=0, upper=0)
        program.require(rows[count : count + targets], lower=1, upper=1)
        program.require(rows[count + targets :], upper=0)
        solution = program.solve(budget.seconds)
        if solution.values is None:
            if solution.finished:
                raise Infeasible
            return None, solution.bound, False
        nodes = linked_part(self._slots[slot], network.sites[solution.values[:count] > 0.5])
        return nodes, solution.bound, solution.finished


def _membership(rows: Sequence[Sequence[int]], columns: int) -> csr_matrix:
    entries = [entry for row in rows for entry in row]
    return csr_matrix((np.ones(len(entries)), entries, np.cumsum([0, *map(len, rows)])), (len(rows), columns))
