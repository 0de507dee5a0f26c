"""The integer program of Caillouet and Razafindralambo (2018): the base sends a unit of flow to each chosen site."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import hstack, identity

from uav_swarm_core.planning.placement.flows import Infeasible, OutOfTime, network_of, time_share
from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.instance import Cover, Instance


def flow_milp(slots: Sequence[Instance], most_nodes: int | None, budget: Budget) -> list[Cover[int]]:
    """Return the cheapest cover of each slot, or the best found in the time.

    Raises:
        Infeasible: a slot needs more than `most_nodes`, with the base.
        OutOfTime: a slot has no cover yet.
    """
    return [_solve(slot, most_nodes, budget.part(time_share(len(slots) - k))) for k, slot in enumerate(slots)]


def _solve(instance: Instance, most_nodes: int | None, budget: Budget) -> Cover[int]:
    network = network_of(instance)
    count = len(network.sites)
    program = network.program(instance.costs[network.sites], 0, min(count, most_nodes or count) - 1, most_nodes)
    program.require(network.seen, lower=1)
    kept = hstack([-identity(count), (network.heads - network.tails).T], format="csr")
    program.require(kept[np.arange(count) != network.base], lower=0, upper=0)
    solution = program.solve(budget.seconds)
    if solution.values is None:
        raise Infeasible if solution.finished else OutOfTime("flow_milp")
    nodes = network.sites[solution.values[:count] > 0.5]
    cost = float(instance.costs[nodes].sum())
    bound = cost if solution.finished else min(cost, max(0.0, solution.bound))
    return Cover(frozenset(nodes.tolist()), cost, bound, solution.finished)
