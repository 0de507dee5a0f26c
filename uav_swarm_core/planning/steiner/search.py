"""What the methods share while they solve one instance: the best cover, the bound, and the graph that is left."""

import math
from collections.abc import Iterable

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.planning.steiner.ascent import ascend
from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.graph import Graph, pack, sweep_steps
from uav_swarm_core.planning.steiner.heuristic import STEPS, anneal, mend, new_tally
from uav_swarm_core.planning.steiner.instance import Cover, Instance
from uav_swarm_core.planning.steiner.reductions import least_through, restrict, without_dominated

PRECISION = 1e-9  # covers whose costs differ by a smaller share are equally good
LARGEST_WHOLE = 1e6  # above this cost, rounding errors could pass for a whole unit
STEPS_AT_ONCE = 2e7  # between looks at the clock


class Search:
    """If any cover is cheaper than the best so far, `graph` holds a cheapest one. Costs here leave out the root's."""

    def __init__(self, instance: Instance, budget: Budget, most_nodes: int | None = None) -> None:
        self.budget, self.most_nodes = budget, most_nodes
        self.graph: Graph = pack(instance)
        self.full_size = self.graph.size
        self.best: Ints = np.zeros(0, np.int64)
        self.cost, self.bound = math.inf, 0.0
        self.separators: list[Ints] = []  # from the last dual ascent, by the instance's numbers
        self._root_cost = float(instance.costs[instance.root])
        self._whole = bool((self.graph.costs == self.graph.costs.round()).all())
        self._tally = new_tally()
        self._walker: Ints | None = None

    @property
    def is_whole(self) -> bool:
        """Whether a better cover must be better by a whole unit."""
        return self._whole and self.cost < LARGEST_WHOLE

    @property
    def ceiling(self) -> float:
        """The most that a cover can cost and be better than the best."""
        return self.cost - 0.999 if self.is_whole else self.cost * (1 - PRECISION)

    @property
    def proven(self) -> bool:
        return self.bound > self.ceiling or self.cost == 0

    @property
    def over(self) -> bool:
        return self.proven or self.budget.steps <= 0

    def result(self) -> Cover[int]:
        bound = self.cost if self.proven else math.ceil(self.bound - 1e-3) if self.is_whole else self.bound
        return Cover(frozenset(self.best.tolist()), self.cost + self._root_cost, bound + self._root_cost, self.proven)

    def among(self, names: Iterable[int] | Ints) -> Bools:
        """Mark the nodes of `graph` that have these numbers in the instance."""
        chosen = np.zeros(self.full_size, np.bool_)
        chosen[names if isinstance(names, np.ndarray) else list(names)] = True
        return chosen[self.graph.names]

    def offer(self, chosen: Bools) -> None:
        """Mend some nodes of `graph` into a cover, in place, and keep it if it is the best."""
        self._mend(chosen, self.graph.costs)
        cost = float(self.graph.costs[chosen].sum())
        if cost <= self.ceiling and (self.most_nodes is None or chosen.sum() <= self.most_nodes):
            self.best, self.cost, self._walker = self.graph.names[chosen], cost, None

    def improve(self, steps: float) -> None:
        """Anneal, from the best cover if it is new and otherwise from where the last walk ended."""
        while steps > 0 and not self.over:
            current = self.among(self.best if self._walker is None else self._walker)
            self.offer(current)
            self.offer(anneal(self.graph, current, float(min(steps, STEPS_AT_ONCE, self.budget.steps)), self._tally))
            self._walker = self.graph.names[current]
            steps -= STEPS_AT_ONCE

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def keep(self, kept: Bools) -> None:
        """Drop the other nodes, which must be in no better cover."""
        self.budget.spend(6 * sweep_steps(self.graph) * float(kept.mean()))
        smaller = restrict(self.graph, kept)
        if smaller is None:
            self.bound = math.inf
        else:
            self.graph = smaller

    def drop_dominated(self) -> None:
        self.budget.spend(12 * sweep_steps(self.graph))
        self.graph = without_dominated(self.graph)

    def use_duals(self, bound: float, left: Floats) -> None:
        """Take in that every cover costs at least `bound` plus what is `left` of its nodes' costs."""
        self.raise_bound(bound)
        if not self.proven:
            self.budget.spend(2 * sweep_steps(self.graph))
            kept = bound + least_through(self.graph, left) <= self.ceiling
            if not kept.all():
                self.keep(kept)

    def ascend(self, most_steps: float) -> None:
        """Bound the cost by dual ascent, and try the nodes that it pays for in full as a cover."""
        bound, left, starts, nodes, steps = ascend(self.graph, float(min(most_steps, self.budget.steps)))
        self.budget.spend(steps)
        self.separators = np.split(self.graph.names[nodes], starts[1:])[:-1]
        guided = np.zeros(self.graph.size, np.bool_)
        self._mend(guided, left + 0.1 * self.graph.costs)
        self.offer(guided)
        self.use_duals(bound, left)

    def _mend(self, chosen: Bools, prices: Floats) -> None:
        """Mend with care until half of the budget is gone, and then in haste."""
        half, done = self.budget.steps / 2, False
        while not done:
            left = self.budget.steps
            done = mend(self.graph, chosen, prices, min(left / 4, STEPS_AT_ONCE) if left >= half else 0.0, self._tally)
            self.budget.spend(int(self._tally[STEPS]) + 20_000)  # with those of any annealing before it
            self._tally[STEPS] = 0
