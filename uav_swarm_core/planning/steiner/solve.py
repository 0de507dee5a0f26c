"""Which method runs when."""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np

from uav_swarm_core.planning.steiner.budget import Budget
from uav_swarm_core.planning.steiner.cuts import Cuts
from uav_swarm_core.planning.steiner.graph import sweep_steps
from uav_swarm_core.planning.steiner.instance import Cover, Instance, TooManyNodes
from uav_swarm_core.planning.steiner.search import Search
from uav_swarm_core.planning.steiner.subsets import Subsets

Method = Literal["heuristic", "subsets", "cuts"]

FLIGHT_EFFORT = 200  # about 0.2 s
FIRST_TURN = 5e7  # steps that a method may take before the next has its turn
GROWTH = 3  # of the turns, from one cycle to the next
SURCHARGES = (0.25, 1.0, 4.0)  # tried on every node to make a cover smaller, as shares of its nodes' mean cost


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    method: Method | None = None,
    effort: int | None = None,
    most_nodes: int | None = None,
    start: Iterable[int] = (),
) -> Cover[int]:
    """Return the cheapest cover, or the best that is found within the limits, with a lower bound.

    Args:
        time_limit: in seconds. A first cover is always completed.
        method: by default, the subset program and the cut program take turns of growing length. `heuristic` uses
            neither, and `subsets` stops when its table outgrows memory.
        effort: a limit on work, in units of about a millisecond. It uses no clock and no HiGHS, so it is repeatable.
        most_nodes: the largest cover allowed, with the root.
        start: nodes to begin from, such as an earlier answer. If they are a cheapest cover they are returned.

    Raises:
        Uncoverable: a group is empty or cut off.
        TooManyNodes: no cover within `most_nodes` was found.
    """
    if method not in (None, "heuristic", "subsets", "cuts"):
        raise ValueError(f"method is {method!r}. Use 'heuristic', 'subsets', 'cuts' or None.")
    if method == "cuts" and effort is not None:
        raise ValueError("The method 'cuts' cannot count its effort. Give it a time_limit.")
    return solve_within(instance, Budget(time_limit, effort), method, most_nodes, start)


def solve_within(
    instance: Instance,
    budget: Budget,
    method: Method | None = None,
    most_nodes: int | None = None,
    start: Iterable[int] = (),
) -> Cover[int]:
    """`solve`, for a caller that shares out a budget."""
    search = Search(instance, budget)
    search.offer(search.among(start))
    if most_nodes is None:
        return _run(search, method)
    # Keep some of the budget in case the cheapest cover is too large, and more if the first one is.
    fitted = len(search.best) <= most_nodes
    search.budget = budget.part(0.85 if fitted else 0.5)
    first, cheapest = search.best.tolist(), _run(search, method)
    if len(cheapest.nodes) <= most_nodes:
        search.budget, search.most_nodes = budget, most_nodes
        return cheapest if search.over else _run(search, method)
    return _fit(instance, budget, method, most_nodes, cheapest, first if fitted else cheapest.nodes)


def _run(search: Search, method: Method | None) -> Cover[int]:
    if not search.proven:
        search.use_duals(0.0, search.graph.costs)
    if not search.over:
        search.keep(np.ones(search.graph.size, np.bool_))
    if not search.graph.group_count:
        search.offer(search.among(()))
    subsets, cuts, turn = Subsets(search), None, FIRST_TURN / (10 if method == "cuts" else 1)
    if not search.proven:
        subsets.advance()  # one sweep, so that no answer is without a bound
    while not search.over:
        if method in (None, "subsets"):
            # The method that holds the bound is the likelier to finish, so it gets the longer turn.
            _grow(search, subsets, turn if subsets.bound >= search.bound else turn / 8)
        if not search.over:
            search.drop_dominated()
            search.ascend(max(turn, 1e9))
            gap = 1 - search.bound / search.cost
            search.improve(turn * min(1.0, 0.1 + 5 * gap))
        if search.over:
            break
        if method in (None, "cuts") and not search.budget.counted:
            cuts = cuts or Cuts(search)
            leading = subsets.bound < search.bound or subsets.steps > search.budget.steps or subsets.steps == math.inf
            cuts.advance(min(turn / 1e9 * (3 if leading else 0.7), search.budget.seconds * 0.8))
        elif search.budget.steps == math.inf and (method == "heuristic" or subsets.steps == math.inf):
            break
        turn *= GROWTH
    return search.result()


def _grow(search: Search, subsets: Subsets, turn: float) -> None:
    """Run the subset program while its rounds fit in a turn. A better cover makes them cheaper, so anneal too."""
    while not search.over and (steps := subsets.steps) <= min(turn, 0.6 * search.budget.steps):
        subsets.advance()
        if steps > 4 * sweep_steps(search.graph) + 200_000:
            search.improve(steps / 3)


def _fit(
    instance: Instance, budget: Budget, method: Method | None, most: int, cheapest: Cover[int], start: Iterable[int]
) -> Cover[int]:
    """Return the cheapest cover of at most so many nodes, given one of any size."""
    by_number = instance._replace(costs=np.ones(len(instance.costs)))
    smallest = solve_within(by_number, budget.part(0.2), method, None, start)
    if smallest.bound <= most < smallest.cost:
        smallest = solve_within(by_number, budget.part(0.8), method, None, smallest.nodes)
    if smallest.cost > most:
        raise TooManyNodes(round(smallest.bound), round(smallest.cost))
    search, root_cost = Search(instance, budget, most), float(instance.costs[instance.root])
    search.offer(search.among(smallest.nodes))
    search.raise_bound(cheapest.bound - root_cost)
    for share in SURCHARGES:
        if search.over:
            break
        surcharge = share * search.cost / len(search.best)
        dearer = instance._replace(costs=instance.costs + surcharge)
        cover = solve_within(dearer, budget.part(0.25), method, None, search.best.tolist())
        search.offer(search.among(cover.nodes))
        search.raise_bound(cover.bound - surcharge * most - root_cost)
        if len(cover.nodes) <= most:
            break
    return _run(search, method)
